"""A finished plot as interaction needs it: on the host, and ready to glide."""

"""Tables too large for memory, which Dask processes one partition at a time."""

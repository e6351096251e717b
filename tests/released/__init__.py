"""What each release promised. Only add to this folder: see docs/architecture.md."""

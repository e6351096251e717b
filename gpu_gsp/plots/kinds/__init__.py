"""The kinds of single plot. Each file registers a `Kind`, and lays out and draws that kind."""

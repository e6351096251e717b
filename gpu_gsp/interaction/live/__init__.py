"""A window or a widget on a table that grows: from one snapshot to the next, and the controls."""

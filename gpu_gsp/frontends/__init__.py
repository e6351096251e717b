"""Front ends, which draw the snapshots of `interaction` and pass it the user's input."""

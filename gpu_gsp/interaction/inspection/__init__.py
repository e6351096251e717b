"""What a selection holds, and the ways to select by value. The work runs in the background."""

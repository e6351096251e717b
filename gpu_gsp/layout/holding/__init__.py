"""Keep a plot calm while its table grows: hold its axes, and leave records in their cells."""

"""The frame around the plot area, drawn by Matplotlib."""

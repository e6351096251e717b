"""Smooth placement from counts, for plots in which records share cells.

One pass counts the records by origin and colour (`colors`). The counts alone decide which origin
each cell shows: within a bound on the shift (`bounded`), or at a capacity (`bundled`). Each such
cell gets a colour from a fair sample of its origin, or a rare one (`rare`). Which record lies where
is worked out only when someone asks (`sampled`).
"""

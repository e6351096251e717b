"""Read files, data frames and arrays into typed columns.

`source.Source` is the entry point. It opens the user's data as a `table.Table`, and converts the
columns that a plot needs to `column.Column`.
"""

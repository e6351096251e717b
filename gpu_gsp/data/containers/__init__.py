"""Convert the data frames, series and arrays of other libraries to tables and columns."""

"""Turn the frames, series and arrays of other libraries into columns."""

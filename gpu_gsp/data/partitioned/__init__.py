"""Tables with more rows than memory, whose partitions Dask works on."""

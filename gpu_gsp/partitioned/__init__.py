"""The steps of a layout for a Dask table, whose records stay in their partitions."""

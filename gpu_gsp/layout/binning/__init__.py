"""Records in bins: binned plots, histogram tiles and validity."""

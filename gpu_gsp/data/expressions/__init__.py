"""SQL expressions over the columns of a table. `syntax` parses them, and Polars evaluates them."""

"""CPU kernels that shade the records and draw their pixels."""

"""Steps that the pipeline and the kinds share: colours, sizes, the overlay and the summary."""

"""Steps that the pipeline and the kinds share: sizes, the overlay, crowds and the summary."""

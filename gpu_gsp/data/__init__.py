"""Files, frames and arrays, read into typed columns."""

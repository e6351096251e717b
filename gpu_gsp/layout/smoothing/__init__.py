"""The parts of smooth placement. `run` puts them together."""

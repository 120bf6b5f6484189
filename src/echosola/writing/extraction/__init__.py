"""The tables, files and words of an extraction."""

"""The figures of an extraction."""

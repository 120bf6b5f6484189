"""The likelihood of a line's profile through time."""

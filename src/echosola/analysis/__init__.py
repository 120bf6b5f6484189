"""One question each, with its result."""

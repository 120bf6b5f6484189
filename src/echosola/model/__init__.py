"""What we assume of the data, and its one exact likelihood."""

"""Models of the continuum between its epochs."""

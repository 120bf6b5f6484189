"""The interpolated cross-correlation, computed in two ways."""

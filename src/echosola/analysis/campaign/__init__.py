"""Several lines over several seasons."""

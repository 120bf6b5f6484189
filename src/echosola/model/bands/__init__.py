"""Several bands that echo one unseen driver."""

"""Single lags: cross-correlation, the likelihood lag, and black-hole masses."""

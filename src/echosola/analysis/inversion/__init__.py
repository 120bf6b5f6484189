"""The transfer function of two light curves."""

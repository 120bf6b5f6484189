"""Validated, immutable light curves and spectra."""

"""Readers of light curves and spectra, and result files."""

"""Readers of a series of spectra."""

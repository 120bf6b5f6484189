"""Velocity-delay maps, from a series of spectra."""

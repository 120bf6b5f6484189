"""Lag against wavelength, and what follows from it."""

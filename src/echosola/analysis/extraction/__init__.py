"""From nightly spectra to calibrated light curves, profiles and widths."""

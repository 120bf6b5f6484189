"""From bytes to tables to light curves and spectra."""

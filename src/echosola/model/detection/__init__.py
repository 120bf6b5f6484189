"""Tests of whether there is an echo at all, calibrated by simulation."""

"""The SOLA solver, the set-ups that feed it, and its results."""

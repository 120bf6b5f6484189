"""Sampling: moves, one runner, one rule of convergence, and the evidence."""

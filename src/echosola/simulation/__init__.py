"""Simulated campaigns, and the planning of real ones."""

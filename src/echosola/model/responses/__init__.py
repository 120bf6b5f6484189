"""Families of responses: one file for each, with its Ψ and its prior."""

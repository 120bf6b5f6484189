"""The posterior of a positive response."""

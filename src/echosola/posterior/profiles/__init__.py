"""The sampler of a positive velocity-delay map."""

"""The posterior of one line's response, with the continuum marginalised."""

"""Several telescopes on one scale."""

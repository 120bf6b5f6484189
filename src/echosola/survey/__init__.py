"""Many objects at once."""

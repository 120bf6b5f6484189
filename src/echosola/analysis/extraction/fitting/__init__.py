"""The fit of all epochs at once, region by region."""

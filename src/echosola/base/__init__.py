"""What every folder needs: errors, warnings, limits, and the base of all results."""

"""What a campaign writes for a paper."""

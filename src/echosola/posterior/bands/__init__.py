"""The posterior of several bands' responses to one unseen driver."""

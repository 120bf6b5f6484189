"""From a table to a light curve: which columns, which rows, and what the numbers mean."""

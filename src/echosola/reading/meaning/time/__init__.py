"""What a table's times mean: their column, unit, zero and exposure."""

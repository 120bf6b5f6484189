"""From the bytes of a text file to tables of cells."""

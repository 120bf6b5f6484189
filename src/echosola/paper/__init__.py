"""The tables and figures of Pijpers & Wanders (1994)."""

"""Several telescopes that see one source, each with its own scale, offset and errors."""

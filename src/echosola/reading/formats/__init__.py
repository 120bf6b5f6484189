"""From the bytes of a format that describes itself to tables with units and metadata."""

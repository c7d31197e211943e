"""What a notebook or a page shows: the `Study`, figures, tables and the comparison with print."""

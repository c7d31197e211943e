"""Figures, tables, the comparison with print, and running the notebooks."""

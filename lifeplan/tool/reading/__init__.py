"""From a saved file to life data: cells, then columns and their roles, then rows, values and the layout."""

"""The steps from a saved file to life data: cells, then columns, then numbers and statuses."""

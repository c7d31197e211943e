"""From life data to a fit, its checks and any requirement on it: the numbers, their words and the report."""

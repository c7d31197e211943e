"""From life data to a report: the fit, its groups, the columns left unused, and the verdict on a plan."""

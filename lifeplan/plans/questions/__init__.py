"""An engineer's four questions. Each is a search over protocols."""

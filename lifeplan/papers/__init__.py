"""One folder for each lesson: its paper's method, its planner, its notebook's plumbing and its exercises' answers."""

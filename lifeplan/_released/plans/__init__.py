"""A released import path. Use `lifeplan.papers` and `lifeplan.design`."""

"""A released import path. Use `lifeplan.papers`."""

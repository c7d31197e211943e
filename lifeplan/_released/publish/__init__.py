"""A released import path. Use `lifeplan.study`."""

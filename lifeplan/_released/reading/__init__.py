"""A released import path. Use `lifeplan.tool`."""

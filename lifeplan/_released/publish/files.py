"""A released import path. Use `lifeplan.files`."""

from lifeplan.files import *

"""What a test is, and what it will show. Nothing here prints, draws or writes."""

from lifeplan.design.forecast import Forecast, Goal, share
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol

__all__ = ["Cell", "Forecast", "Goal", "Product", "Protocol", "share"]

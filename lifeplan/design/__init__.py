"""What a test is, and what it will show. Nothing here prints, draws or writes."""

from lifeplan.design.forecast import Forecast, share
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol

__all__ = ["Cell", "Forecast", "Goal", "Product", "Protocol", "share"]

"""Round what a figure draws, so that last digits, which differ between processors, cannot move a mark.

A line that falls halfway between two pixels jumps by a whole one, which `running.unchanged` would take for a change.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.text import Annotation
from numpy.typing import ArrayLike

from lifeplan.stats.distributions import Array

DIGITS = 6  # as in the CSV file beside each figure


def round_drawn(figure: Figure) -> None:
    """Round the limits and the coordinates of every panel, by far less than a printer's dot."""
    limits = [(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes]
    for axes, (x, y) in zip(figure.axes, limits, strict=True):
        digits = DIGITS + max(_shared_digits(*x), _shared_digits(*y))
        axes.set(xlim=_rounded(x, digits), ylim=_rounded(y, digits))
        _round_artists(axes, digits)


def round_layout(figure: Figure) -> None:
    """Round where the panels stand: the layout's solver sums in an order that changes from run to run."""
    for axes in figure.axes:
        left, bottom, width, height = _rounded(axes.get_position(original=True).bounds, DIGITS)
        axes.set_position((left, bottom, width, height))


def _round_artists(axes: Axes, digits: int) -> None:
    for line in axes.lines:
        line.set_data(_rounded(line.get_xydata(), digits).T)
    for collection in axes.collections:
        collection.set_offsets(_rounded(collection.get_offsets(), digits))
        for path in collection.get_paths() or ():
            if not path.readonly:
                path.vertices = _rounded(path.vertices, digits)
    for patch in axes.patches:
        if isinstance(patch, Rectangle):
            patch.set_bounds(*_rounded(patch.get_bbox().bounds, digits))
        elif isinstance(patch, Polygon):
            patch.set_xy(_rounded(patch.get_xy(), digits))
    for text in axes.texts:
        text.set_position(tuple(_rounded(text.get_unitless_position(), digits)))
        if isinstance(text, Annotation):
            text.xy = tuple(_rounded((text.convert_xunits(text.xy[0]), text.convert_yunits(text.xy[1])), digits))


def _shared_digits(start: float, end: float) -> int:
    """Count the leading digits that do not change along an axis, as from 0.99990 to 0.99999."""
    return max(0, int(math.log10(max(abs(start), abs(end)) / abs(end - start))))


def _rounded(values: ArrayLike, digits: int) -> Array:
    # Through text, since a power of ten in floating point is itself one of the things that differ.
    numbers: Array = np.ma.filled(np.ma.asarray(values, float), np.nan)
    return np.reshape([float(f"{each:.{digits}g}") for each in numbers.ravel().tolist()], numbers.shape)

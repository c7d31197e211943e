"""The axes behind each result's `plot`."""

from collections.abc import Callable
from typing import TypeVar

from matplotlib.axes import Axes

Drawn = TypeVar("Drawn")


def plot(draw: Callable[[Axes, Drawn], object], result: Drawn, axes: Axes | None) -> Axes:
    """Draw a result on these axes, or on new ones of pyplot's, in the user's own style."""
    if axes is None:
        import matplotlib.pyplot as plt  # which chooses a backend

        axes = plt.subplots(layout="constrained")[1]
    draw(axes, result)
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    axes.legend(entries.values(), entries.keys(), fontsize="small")
    return axes

"""Finish a figure at any width: letter the panels, add one legend, and wrap or thin whatever would collide."""

import math
import re
from itertools import pairwise

from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from lifeplan.study.figures.rounding import round_drawn, round_layout

PAGE_HEIGHT = 9.0  # inches; what a letter or A4 page leaves above a caption
_WORD = re.compile(r"(?:\\\$|\$[^$]*\$|\S)+")  # mathematics is never broken


def tallest(width: float) -> float:
    """Return the most inches of height for a figure. One that is wider than a page is for a poster or a slide."""
    return max(PAGE_HEIGHT, 1.2 * width)


def finish(figure: Figure) -> None:
    """Lay a figure out once and for all, so that each of its formats is the same picture."""
    engine = figure.get_layout_engine()
    if not isinstance(engine, ConstrainedLayoutEngine):
        return
    round_drawn(figure)
    _letter_panels(figure)
    _write_powers_of_ten(figure)
    _add_shared_legend(figure)
    figure.set_figheight(min(figure.get_figheight(), tallest(figure.get_figwidth())))
    engine.execute(figure)
    for _ in range(3):  # wrapped labels take room from the panels, which may then be too small for other labels
        wrapped = [_wrap_labels(axes) for axes in figure.axes]
        if not any(wrapped):
            break
        engine.execute(figure)
    figure.set_layout_engine(None)
    round_layout(figure)
    for axes in figure.axes:
        _thin_crowded_ticks(axes.xaxis)
        _thin_crowded_ticks(axes.yaxis)


def _letter_panels(figure: Figure) -> None:
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    if len(panels) > 1:
        for letter, axes in zip("abcdefghijkl", panels, strict=False):
            axes.set_title(f"({letter}) {axes.get_title('left')}", loc="left")


def _write_powers_of_ten(figure: Figure) -> None:
    """Write 1e6 as a power. Setting every tick as mathematics, by the style, would double the time to draw."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ticker.ScalarFormatter):
            formatter.set_locs(list(axis.get_majorticklocs()))
            formatter.set_useMathText(bool(formatter.get_offset()))


def _add_shared_legend(figure: Figure) -> None:
    """Put one legend under the panels, where it cannot cover data, in as many columns as fit."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        if axes.get_legend() is None:
            for handle, text in zip(*axes.get_legend_handles_labels(), strict=True):
                entries.setdefault(text, handle)
    room = 0.98 * figure.bbox.width
    for columns in sorted({math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}, reverse=True):
        legend = figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
        overflow = legend.get_window_extent().width - room
        if overflow > 0 and columns > 1:
            legend.remove()
            continue
        if overflow > 0:
            widest = max(text.get_window_extent().width for text in legend.get_texts())
            for text in legend.get_texts():
                _wrap(text, widest - overflow)
        figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)
        return


def _wrap_labels(axes: Axes) -> bool:
    """Wrap the title and the axis labels to the size of their panel, and say whether any changed."""
    title = Text()
    for child in axes.get_children():
        if isinstance(child, Text) and child.get_text() and child.get_text() == axes.get_title("left"):
            title = child
    changed = [
        _wrap(title, axes.bbox.width),
        _wrap(axes.xaxis.label, axes.bbox.width),
        _wrap(axes.yaxis.label, 1.1 * axes.bbox.height),
    ]
    return any(changed)


def _wrap(text: Text, room: float) -> bool:
    """Break a text into lines no longer than `room`, and say whether that changed it."""
    before = text.get_text()
    if not before or _length(text) <= room:
        return False
    lines: list[str] = []
    for word in _WORD.findall(before):
        if lines:
            text.set_text(f"{lines[-1]} {word}")
        if lines and _length(text) <= room:
            lines[-1] = text.get_text()
        else:
            lines.append(word)
    text.set_text("\n".join(lines))
    return text.get_text() != before


def _length(text: Text) -> float:
    box = text.get_window_extent()
    return box.height if text.get_rotation() == 90 else box.width


def _thin_crowded_ticks(axis: Axis) -> None:
    """Keep every second or third tick until the numbers no longer touch. Ticks that were set by hand stay."""
    if isinstance(axis.get_major_locator(), ticker.FixedLocator):
        return
    low, high = sorted(axis.get_view_interval())
    shown = [
        (place, label.get_window_extent().padded(2))
        for place, label in zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
        if low <= place <= high
    ]
    for step in range(1, len(shown)):
        kept = shown[::step]
        if not any(first.overlaps(second) for (_, first), (_, second) in pairwise(kept)):
            if step > 1:
                axis.set_ticks([place for place, _ in kept])
            return

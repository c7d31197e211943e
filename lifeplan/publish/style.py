"""The one figure style: drawn at print size, in embedded TrueType, and legible in grey."""

import io
import math
import warnings
from functools import partial
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from lifeplan.publish.rounding import round_drawn, round_layout

COLUMN, PAGE = 3.5, 7.2  # inches
FORMATS = ("pdf", "png", "svg")
# Okabe and Ito's palette for colour-blind readers. Each colour has its own dashes and marker, for grey print.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (2, 1))]
_MARKERS = "os^Dvx+"
_SETTINGS: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=_COLOURS, linestyle=_DASHES),
    "contour.algorithm": "serial",  # the default closes a ring only if its ends agree to the last bit
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,
    "svg.hashsalt": "lifeplan",
}
# No dates or version numbers, so that an unchanged figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
}


def use_style() -> None:
    """Replace Matplotlib's settings, the user's own included, with the collection's."""
    mpl.style.use(["default", _SETTINGS])


def canvas(panels: int = 1, *, width: float = 0, aspect: float = 0.72, **sharing: Any) -> tuple[Figure, Any]:
    """Return a figure and its axes: one for a single panel, otherwise a list.

    A single panel fills a column and several fill a page, unless `width` is given. In a narrow figure they stack.
    """
    width = width or (COLUMN if panels == 1 else PAGE)
    columns = 1 if panels == 1 or width < 5 else 3 if panels % 3 == 0 and width > 6.5 else 2
    rows = math.ceil(panels / columns)
    height = rows * max(2.0, aspect * width / columns * (0.85 if columns == 1 < rows else 1))
    figure = Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[0] if panels == 1 else axes[:panels]


def look(index: int, *, marker: bool = False) -> dict[str, Any]:
    """Return the colour and dashes of series number `index`, and its marker if asked, as keywords for `plot`.

    Examples
    --------
    >>> look(1, marker=True)
    {'color': '#D55E00', 'linestyle': '--', 'marker': 's'}
    """
    index %= len(_COLOURS)
    return {"color": _COLOURS[index], "linestyle": _DASHES[index]} | ({"marker": _MARKERS[index]} if marker else {})


def label(quantity: str, unit: str = "") -> str:
    r"""Return an axis label. The unit may be a user's text, so it is never read as mathematics.

    Examples
    --------
    >>> print(label("Cost", "$"))
    Cost (\$)
    """
    return quantity + (" ({})".format(unit.replace("$", r"\$")) if unit else "")


def log_scale(axes: Axes, which: str) -> None:
    """Make the "x", the "y" or both ("xy") axes logarithmic, with plain numbers. Call it after plotting.

    Examples
    --------
    >>> figure, axes = canvas()
    >>> _ = axes.plot([1, 50], [1, 2])
    >>> log_scale(axes, "x")
    >>> axes.get_xscale()
    'log'
    """
    for letter in which:
        axes.set(**{f"{letter}scale": "log"})
        axis = getattr(axes, f"{letter}axis")
        low, high = sorted(axis.get_view_interval())
        decades = math.log10(high) - math.log10(low)
        steps = (1,) if decades > 2.6 else (1, 2, 5) if decades > 0.9 else (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7) if decades > 0.5 else ticker.AutoLocator())
        axis.set_major_formatter(partial(_tick_label, low > 1e-5 and high < 1e5))
        axis.set_minor_locator(ticker.NullLocator())


def _tick_label(plain: bool, value: float, _: int | None) -> str:
    if plain or value <= 0:
        return f"{value:g}"
    mantissa, exponent = f"{value:.4e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g}{{\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"


def render(figure: Figure, file_format: str, dpi: int = 300, title: str | None = None) -> bytes:
    """Return a figure as a file. The first call rounds it, letters the panels, adds the legend and fixes the layout."""
    with warnings.catch_warnings():
        # A unit in a script that the font lacks shows as boxes; a warning would add the machine's paths.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        engine = figure.get_layout_engine()
        if isinstance(engine, mpl.layout_engine.ConstrainedLayoutEngine):
            round_drawn(figure)
            _letter_panels(figure)
            _write_powers_of_ten(figure)
            _shared_legend(figure)
            engine.execute(figure)
            figure.set_layout_engine(None)
            round_layout(figure)
            for axes in figure.axes:
                _thin_crowded_ticks(axes)
        buffer = io.BytesIO()
        metadata = _METADATA[file_format] | ({"Title": title} if title else {}) if file_format in FORMATS else None
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def _letter_panels(figure: Figure) -> None:
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for letter, axes in zip("abcdefghijkl", panels if len(panels) > 1 else [], strict=False):
        axes.set_title(f"({letter}) {axes.get_title('left')}")


def _write_powers_of_ten(figure: Figure) -> None:
    """Write 1e6 as a power. Setting every tick as mathematics, by the style, would double the time to draw."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ticker.ScalarFormatter):
            formatter.set_locs(list(axis.get_majorticklocs()))
            formatter.set_useMathText(bool(formatter.get_offset()))


def _thin_crowded_ticks(axes: Axes) -> None:
    """Drop every other x tick until the numbers no longer touch. Ticks that were set by hand stay."""
    if isinstance(axes.xaxis.get_major_locator(), ticker.FixedLocator):
        return
    low, high = sorted(axes.get_xlim())
    labels = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
    boxes = [text.get_window_extent().padded(2) for text in labels]
    for step in range(1, len(labels)):
        if not any(left.overlaps(right) for left, right in pairwise(boxes[::step])):
            if step > 1:
                axes.set_xticks([text.get_position()[0] for text in labels[::step]])
            return


def _shared_legend(figure: Figure) -> None:
    """Put one legend under the panels, where it cannot cover data, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        if axes.get_legend() is None:
            for handle, text in zip(*axes.get_legend_handles_labels(), strict=True):
                entries.setdefault(text, handle)
    tried = set()
    for rows in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / rows)
        if columns in tried:
            continue
        tried.add(columns)
        legend = figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
        box = legend.get_window_extent()
        if box.width <= 0.98 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()

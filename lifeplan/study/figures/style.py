"""The one figure style: drawn at print size, in embedded TrueType, and legible in grey."""

import io
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from lifeplan.checks import InputError
from lifeplan.results import readable
from lifeplan.stats.distributions import Life
from lifeplan.study.charts import log_steps
from lifeplan.study.figures import fonts, layout

COLUMN, PAGE = 3.5, 7.2  # inches
FORMATS = ("pdf", "png", "svg")
# Okabe and Ito's palette for colour-blind readers. Each colour has its own dashes and marker, for grey print.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (2, 1))]
_MARKERS = "os^Dvx+"
_SETTINGS: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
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
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "lifeplan",
}
_GREYS = ["0.0", "0.45", "0.25", "0.0", "0.55", "0.35", "0.6"]
_NAMED_STYLES: dict[str, dict[str, Any]] = {
    "serif": {
        "font.family": "serif",
        "font.serif": ["STIXGeneral", "Times New Roman"],
        "mathtext.fontset": "stix",
        "font.size": 9,
    },
    "grey": {"axes.prop_cycle": cycler(color=_GREYS, linestyle=_DASHES), "image.cmap": "Greys"},
}
# No dates or version numbers, so that an unchanged figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
}


def use_style(style: str = "") -> None:
    """Replace Matplotlib's settings with the collection's, then apply a user's `style`.

    That is "serif", "grey" or the path of a Matplotlib style file, or several of them with commas between.
    """
    names = [style] if Path(style).is_file() else [name.strip() for name in style.split(",") if name.strip()]
    mpl.style.use(["default", _SETTINGS, *map(_settings_of, names)])


def _settings_of(name: str) -> dict[str, Any]:
    named = _NAMED_STYLES.get(name.lower().replace("gray", "grey"))
    if named:
        return named
    try:
        lines = Path(name).expanduser().read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(
            f"style must be serif, grey or the path of a Matplotlib style file in UTF-8, but is {name!r}."
        ) from error
    # Matplotlib's own reader logs a bad line and goes on, so the figures would not be as asked.
    settings = mpl.RcParams()
    for number, line in enumerate(lines, 1):
        setting = re.sub(r'("[^"]*")|#.*', lambda found: found[1] or "", line).strip()
        if not setting:
            continue
        key, _, value = setting.partition(":")
        try:
            settings[key.strip()] = value.strip().strip('"')  # type: ignore[index]
        except (KeyError, ValueError) as error:
            raise InputError(
                f"style: line {number} of {name}, {setting!r}, is no valid Matplotlib setting. Correct or remove it."
            ) from error
    return dict(settings)  # type: ignore[arg-type]


def canvas(
    panels: int = 1, *, width: float = 0, aspect: float = 0.72, columns: int = 0, **sharing: Any
) -> tuple[Figure, Any]:
    """Return a figure and its axes: one for a single panel, otherwise a list.

    A single panel fills a column and several fill a page, unless `width` is given. In a narrow figure they stack,
    unless `columns` is given. The figure is never taller than a page.
    """
    width = width or (COLUMN if panels == 1 else PAGE)
    columns = columns or _columns(panels, width)
    rows = math.ceil(panels / columns)
    panel_height = aspect * width / columns
    if columns == 1 < rows:
        panel_height *= 0.85
    height = min(rows * max(2.0, panel_height), layout.tallest(width))
    figure = Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[0] if panels == 1 else axes[:panels]


def _columns(panels: int, width: float) -> int:
    """Return how many panels stand side by side: no row is left short if that can be helped."""
    if panels % 3 == 0 and width > 6.5:
        return 3
    if panels > 5 or (panels % 2 == 0 and width >= 5):
        return 2
    if panels == 5 and width >= 5:
        return 2
    return 1


def look(index: int, *, marker: bool = False) -> dict[str, Any]:
    """Return the colour and dashes of series number `index`, and its marker if asked, as keywords for `plot`.

    Examples
    --------
    >>> look(1, marker=True)
    {'color': '#D55E00', 'linestyle': '--', 'marker': 's'}
    """
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", _COLOURS)
    if mpl.rcParams["axes.prop_cycle"] == mpl.rcParamsDefault["axes.prop_cycle"]:
        colours = _COLOURS
    keywords = {"color": colours[index % len(colours)], "linestyle": _DASHES[index % len(_DASHES)]}
    if marker:
        keywords["marker"] = _MARKERS[index % len(_MARKERS)]
    return keywords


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
        steps = log_steps(decades)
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
    """Return a figure as a file. The first call fixes its layout."""
    buffer = io.BytesIO()
    metadata = _METADATA[file_format] | ({"Title": title} if title else {}) if file_format in FORMATS else None
    with fonts.missing_glyphs() as missing:
        layout.finish(figure)
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
        if missing:
            fonts.add_fallbacks(figure)
            buffer = io.BytesIO()
            figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def describe(life: Life, time_unit: str = "") -> str:
    """Return a life distribution in words, for a caption.

    Examples
    --------
    >>> describe(Life.from_scale_shape("weibull", scale=1000, shape=2), "hours")
    'Weibull life with scale 1,000 hours and shape 2'
    """
    scale = f"{readable(life.scale)} {time_unit}".strip()
    return f"{life.title} life with scale {scale} and shape {readable(life.shape)}"

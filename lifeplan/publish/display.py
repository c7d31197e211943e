"""What a notebook shows. Everything has a plain-text twin, which is what nbval compares."""

import base64
import inspect
import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from lifeplan import checks
from lifeplan.publish import style
from lifeplan.publish.tables import Table
from lifeplan.results import as_html, readable

_SCREEN_DPI = 110


def say(text: str, *, lead: str = "") -> None:
    """Show a sentence that code has written. It stays plain text, whatever a user's words put into it.

    Examples
    --------
    >>> say("It takes 12 units.", lead="Answer.")  # doctest: +ELLIPSIS
    {'text/plain': 'Answer. It takes 12 units.', ...}
    """
    display(sentence(text, lead), raw=True)


def sentence(text: str, lead: str) -> dict[str, str]:
    """Return what `say` shows."""
    bold = f"<b>{as_html(lead)}</b> " if lead else ""
    return {"text/plain": f"{lead} {text}".strip(), "text/html": f"<p>{bold}{as_html(text)}</p>"}


def show_command(line: str) -> None:
    """Show a line to copy into a terminal.

    Examples
    --------
    >>> show_command("lifeplan list")  # doctest: +ELLIPSIS
    {'text/plain': 'lifeplan list', ...}
    """
    display({"text/plain": line, "text/html": f'<pre style="white-space:pre-wrap">{as_html(line)}</pre>'}, raw=True)


def show(item: pd.DataFrame | Figure, formats: Mapping[str, str] | None = None, *, alt: str = "Figure") -> None:
    """Show a whole, rounded table or a figure, without saving it.

    Parameters
    ----------
    item : DataFrame or Figure
        A frame's index is not shown.
    formats : mapping, optional
        A format such as ".2f" for some columns; the others get four significant digits.
    alt : str
        Describes a figure to readers who cannot see it.

    Examples
    --------
    >>> show(pd.DataFrame({"cost": [2 / 3]}), {"cost": ".2f"})  # doctest: +ELLIPSIS
    {'text/plain': 'cost\\n0.67', ...}
    """
    if isinstance(item, Figure):
        bundle = {"text/plain": alt, "image/png": base64.b64encode(_preview(item)).decode()}
        display(bundle, raw=True, metadata={"image/png": {"width": _screen_width(item), "alt": alt}})
    else:
        table = Table(item, formats)
        display({"text/plain": table.text(), "text/html": table.html()}, raw=True)


def explore(draw: Callable[..., Figure], **choices: Iterable[Any]) -> None:
    """Give each argument of a drawing function a slider over its choices, starting at its default.

    Where nobody can move a slider (papermill, nbval), the starting picture is shown instead.

    Examples
    --------
    >>> def line(slope=1):
    ...     figure, axes = style.canvas()
    ...     axes.plot([0, slope])
    ...     return figure
    >>> explore(line, slope=[1, 2, 3])  # doctest: +ELLIPSIS
    {'text/plain': 'In JupyterLab, sliders for slope redraw this picture.', ...}
    """
    if not _someone_is_watching():
        show(draw(), alt=f"In JupyterLab, sliders for {' and '.join(choices).replace('_', ' ')} redraw this picture.")
        return
    display(sliders(draw, choices))


def sliders(draw: Callable[..., Figure], choices: Mapping[str, Iterable[Any]]) -> Any:
    """Return the widget behind `explore`: the sliders, then a line for errors, then the picture."""
    import ipywidgets

    controls = {}
    for name, values in choices.items():
        start = inspect.signature(draw).parameters[name].default
        labelled = {readable(value, 3): value for value in values} | {readable(start, 3): start}
        controls[name] = ipywidgets.SelectionSlider(
            options=sorted(labelled.items(), key=lambda option: option[1]),
            value=start,
            description=name.replace("_", " "),
            continuous_update=False,
            style={"description_width": "11em"},
            layout={"width": "34em"},
        )
    message, picture = ipywidgets.Label(), ipywidgets.Image(format="png")

    def redraw(_: object = None) -> None:
        try:
            figure = draw(**{name: control.value for name, control in controls.items()})
        except checks.InputError as error:
            message.value = str(error)
            return
        message.value, picture.value, picture.width = "", _preview(figure), _screen_width(figure)

    for control in controls.values():
        control.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*controls.values(), message, picture])


def _someone_is_watching() -> bool:
    """Front ends offer to answer `input()`; headless runners do not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def _screen_width(figure: Figure) -> int:
    return round(min(figure.get_figwidth() * 1.25, style.PAGE) * _SCREEN_DPI)


def _preview(figure: Figure) -> bytes:
    """Return a PNG with a palette, under half the size, so that a notebook stays small enough for GitHub."""
    dpi = round(1.5 * _screen_width(figure) / figure.get_figwidth())
    picture, buffer = Image.open(io.BytesIO(style.render(figure, "tiff", dpi))), io.BytesIO()  # not yet compressed
    picture.convert("RGB").quantize(256).save(buffer, "png")
    return buffer.getvalue()

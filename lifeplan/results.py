"""Frozen results that read well in a terminal and in Jupyter."""

import html
import json
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from decimal import ROUND_DOWN, ROUND_UP, Context
from numbers import Integral, Real
from typing import Any

__all__ = ["Result", "readable", "rounded_up"]


def readable(value: Any, digits: int = 4) -> str:
    """Write a number, or a sequence of numbers, to the digits that mean something.

    Examples
    --------
    >>> [readable(value) for value in (12345.678, 0.0123456, 4e-9, 25, (1.0, 2.5))]
    ['12,350', '0.01235', '4e-09', '25', '1 / 2.5']
    """
    if isinstance(value, tuple | list):
        return " / ".join(readable(item, digits) for item in value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return "–" if value is None else str(value)
    if math.isnan(value):
        return "–"
    if isinstance(value, Integral) or (float(value).is_integer() and abs(float(value)) < 1e5):
        return f"{round(value):,}"
    text = f"{float(value):.{digits}g}"
    return f"{float(text):,.0f}" if 10 ** (digits - 1) <= abs(float(text)) < 1e7 else text


def rounded_up(value: float, digits: int = 4) -> float:
    """Round a least value so that it is still enough.

    Examples
    --------
    >>> rounded_up(1.2301, 3)
    1.24
    """
    return float(Context(prec=digits, rounding=ROUND_UP).create_decimal(f"{value:.12g}"))


def rounded_down(value: float, digits: int = 4) -> float:
    """Round a greatest value so that it is still allowed."""
    return float(Context(prec=digits, rounding=ROUND_DOWN).create_decimal(f"{value:.12g}"))


def percent(chance: float, digits: int = 2) -> str:
    """Write a chance, with more digits where it is close to 1.

    Examples
    --------
    >>> [percent(chance) for chance in (0.00696, 0.8, 0.9984, 1)]
    ['0.7%', '80%', '99.8%', '100%']
    """
    if 0.9 < chance < 1:
        digits = max(digits, min(math.ceil(-math.log10(1 - chance)) + digits - 2, 6))
    return f"{float(f'{100 * chance:.{digits}g}'):g}%"


def to_json(record: dict[str, Any], digits: int = 17) -> str:
    """Return strict JSON: NumPy numbers become plain ones, and a number that is not finite becomes text or null."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [plain(item) for item in value]
        if isinstance(value, float):
            return float(f"{value:.{digits}g}") if math.isfinite(value) else str(value) if value == value else None
        return value.item() if hasattr(value, "item") else value

    return json.dumps(plain(record), indent=2, allow_nan=False) + "\n"


def as_html(text: str) -> str:
    """Escape text for HTML; a dollar sign gets an element of its own so that MathJax leaves it alone."""
    return html.escape(text, quote=False).replace("$", "<span>$</span>")


def table_html(header: Iterable[str], rows: Iterable[Iterable[str]], left: Sequence[bool]) -> str:
    """Return an HTML table of plain text, with each column set to the left or to the right."""

    def cell(text: str, is_left: bool, tag: str) -> str:
        unbroken = ";white-space:nowrap" * (tag == "td" and " " in text and len(text) < 26)
        return f'<{tag} style="text-align:{"left" if is_left else "right"}{unbroken}">{as_html(text)}</{tag}>'

    def line(texts: Iterable[str], tag: str) -> str:
        return "".join(cell(text, is_left, tag) for text, is_left in zip(texts, left, strict=True))

    body = "\n".join(f"<tr>{line(row, 'td')}</tr>" for row in rows)
    return f'<table class="dataframe"><thead><tr>{line(header, "th")}</tr></thead>\n<tbody>{body}</tbody></table>'


def table_text(rows: Sequence[Sequence[str]], left: Sequence[bool]) -> str:
    """Return rows of plain text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    specs = [f"{'<' if is_left else '>'}{width}" for is_left, width in zip(left, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, specs)).rstrip() for row in rows)


def described(meaning: str) -> Any:
    """Declare a field of a result, with the words that are shown beside it."""
    return field(metadata={"meaning": meaning})


class _Deferred:
    """A field that may be given as a function, which is called when the field is first read.

    A plan's words rest on a simulation, and a program that loops over plans for their numbers should not pay for it.
    """

    def __init__(self, *default: Any) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Any, owner: type | None = None) -> Any:
        if result is None:
            if not self.default:
                raise AttributeError(self.name)
            return self.default[0]
        if callable(result.__dict__[self.name]):
            result.__dict__[self.name] = result.__dict__[self.name]()
        return result.__dict__[self.name]

    def __set__(self, result: Any, value: Any) -> None:
        result.__dict__[self.name] = value


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """An answer in words (`summary`), what can go wrong (`warnings`), and named fields.

    Examples
    --------
    >>> Result(summary="Test 12 units.", warnings=("Few will fail.",))
    Test 12 units.
    Warning: Few will fail.
    """

    summary: _Deferred = _Deferred()
    warnings: _Deferred = _Deferred(())

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dict__}

    def to_dict(self) -> dict[str, Any]:
        """Return the named fields, the summary and the warnings, ready for JSON."""
        named = {item.name: getattr(self, item.name) for item in fields(self) if "meaning" in item.metadata}
        return {**named, "summary": self.summary, "warnings": list(self.warnings)}

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            (item.name, readable(getattr(self, item.name)), item.metadata["meaning"])
            for item in fields(self)
            if "meaning" in item.metadata and getattr(self, item.name) is not None
        ]

    def __repr__(self) -> str:
        rows = self._rows()
        name_width, value_width = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
        lines = [f"  {name:<{name_width}}  {value:>{value_width}}  {meaning}" for name, value, meaning in rows]
        warnings = [textwrap.fill(f"Warning: {warning}", 100) for warning in self.warnings]
        return "\n".join([textwrap.fill(self.summary, 100), *lines, *warnings])

    def _repr_html_(self) -> str:
        table = table_html(("Field", "Value", "Meaning"), self._rows(), (True, False, True))
        warnings = "".join(f"<p><b>Warning:</b> {as_html(warning)}</p>" for warning in self.warnings)
        return f"<p>{as_html(self.summary)}</p>{table}{warnings}"

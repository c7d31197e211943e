"""The one renderer. An answer is a list of blocks, which become text for a terminal, or HTML for Jupyter and pages."""

import datetime
import functools
import itertools
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2
    from markupsafe import Markup

WIDTH = 100  # characters in a line of text


@dataclass(frozen=True)
class Paragraph:
    """Plain text, after a `lead` such as "Warning:". A line break in it is kept."""

    text: str
    lead: str = ""


@dataclass(frozen=True)
class Grid:
    """A table of plain text. `left` says which columns are words; by default, the first.

    `groups` gives each column a heading above its own, which neighbours may share.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[bool] = ()
    groups: Sequence[str] = ()

    @property
    def is_left(self) -> Sequence[bool]:
        """Whether each column is set to the left."""
        return self.left or [index == 0 for index in range(len(self.header))]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each group's heading, and how many columns it covers."""
        if not any(self.groups):
            return []
        return [(name, len(list(run))) for name, run in itertools.groupby(self.groups)]

    def lines(self) -> str:
        """Return the table as aligned text."""
        groups = self.groups or [""] * len(self.header)
        header = [f"{group} {name}".strip() for group, name in zip(groups, self.header, strict=True)]
        rows = [header, *self.rows] if any(header) else self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        formats = [f"{'<' if left else '>'}{width}" for left, width in zip(self.is_left, widths, strict=False)]
        return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


@dataclass(frozen=True)
class Command:
    """A line to copy into a terminal."""

    line: str


@dataclass(frozen=True)
class Picture:
    """An SVG picture in base 64. A terminal shows only its caption."""

    svg: str
    caption: str


Block = Paragraph | Grid | Command | Picture


def as_text(blocks: Sequence[Block]) -> str:
    """Return blocks as a terminal shows them."""
    return "\n\n".join(map(_text_of, _filled(blocks)))


def as_html(blocks: Sequence[Block]) -> str:
    """Return blocks as HTML, in which a user's text stays text."""
    return page("templates/blocks.html", blocks=_filled(blocks))


def page(template: str, **values: object) -> str:
    """Fill in a template, given by its path in the package. Every value is escaped."""
    return _templates().get_template(template).render(values)


def wrapped(text: str) -> str:
    """Break a paragraph into lines, but never inside an option or a path."""
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def _filled(blocks: Sequence[Block]) -> list[Block]:
    return [block for block in blocks if block not in (Paragraph(""), Command(""))]


def _text_of(block: Block) -> str:
    if isinstance(block, Grid):
        return textwrap.indent(block.lines(), "  ")
    if isinstance(block, Command):
        return block.line
    if isinstance(block, Picture):
        return wrapped(block.caption)
    return "\n".join(map(wrapped, f"{block.lead} {block.text}".strip().splitlines()))


@functools.cache
def _templates() -> "jinja2.Environment":
    import jinja2  # a terminal needs none of it

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lifeplan", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["today"] = _today
    environment.filters["plain"] = _plain
    environment.tests["grid"] = lambda block: isinstance(block, Grid)
    environment.tests["command"] = lambda block: isinstance(block, Command)
    environment.tests["picture"] = lambda block: isinstance(block, Picture)
    return environment


def _today() -> str:
    day = datetime.date.today()
    return f"{day.day} {day:%B %Y}"


def _plain(text: str) -> "Markup":
    """Escape text, hide each dollar sign from MathJax, keep an option or 1e-05 on one line, and set `names` as code."""
    from markupsafe import Markup, escape

    parts = re.split(r"(\$|(?<!\S)--[a-z-]+|\b\d[\d.]*e[-+]\d+\b|`[\w -]+`)", text)
    span = Markup('<span style="white-space:nowrap">{}</span>')
    marked = []
    for index, part in enumerate(parts):
        if index % 2 == 0:
            marked.append(escape(part))
        elif part.startswith("`"):
            marked.append(Markup("<code>{}</code>").format(part.strip("`")))
        else:
            marked.append(span.format(part))
    return Markup().join(marked)

"""Show what a verdict did not read: a few lines for a terminal, and all of it for a report."""

from collections.abc import Sequence
from dataclasses import replace

from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.tool.fit.judgement import Judgement
from lifeplan.tool.reading.columns import TRIAL, plain_header
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.unread import Unread, shortened
from lifeplan.wording import listing

_MOST_ENTRIES = 8
_MOST_PARTS = 3


def entries(data: LifeData, *, is_checked: bool, needs_failures: bool = False) -> list[Unread]:
    """Return what a verdict must quote. Words on failed units cannot flatter it, unless it `needs_failures`."""
    quoted = [entry for entry in data.unread if needs_failures or not entry.is_of_failures]
    return [replace(entry, is_checked=entry.is_checked or is_checked) for entry in quoted]


def whole(unread: Sequence[Unread], *, is_conditional: bool = False) -> list[Block]:
    """Quote every entry, for a customer."""
    if not unread:
        return []
    lead = "The data sheet also holds these entries, which the analysis does not interpret."
    rows = [(plain_header(entry.where), entry.text) for entry in sorted(unread, key=lambda entry: entry.is_checked)]
    checked = [plain_header(entry.where) for entry in unread if entry.is_checked]
    if len(checked) == len(unread):
        lead += " They were declared to change nothing."
    elif checked:
        lead += f" Those under {listing(checked)} were declared to change nothing."
    if is_conditional:
        lead += f" The pass holds only if {'the others' if checked else 'they'} change nothing."
    return [Paragraph(lead), Grid(("Where", "Entry"), rows, (True, True))]


def in_brief(judgement: Judgement, data: LifeData) -> list[Block]:
    """Say which columns were read, and quote the rest in a few lines."""
    if not judgement.unread:
        return []
    names = [name for name in dict.fromkeys([*data.labels, *data.columns.values()]) if name != TRIAL]
    read = listing(list(map(repr, names))) if set(names) <= set(data.headers) else "the table"
    lead = f"lifeplan read {read}. It does not interpret the rest of the sheet"
    if all(entry.is_checked for entry in judgement.unread):
        lead += ", which was declared to change nothing"
    return [Paragraph(f"{lead}:"), Grid(("", ""), _rows(judgement.unread), (True, True))]


def is_cut(unread: Sequence[Unread]) -> bool:
    """Say whether the few lines leave anything out."""
    return any("…" in where + text for where, text in _rows(unread))


def _rows(unread: Sequence[Unread]) -> list[tuple[str, str]]:
    in_order = sorted(unread, key=lambda entry: entry.is_checked)
    rows = [row for entry in in_order[:_MOST_ENTRIES] for row in _briefly(entry)]
    if len(unread) > _MOST_ENTRIES:
        rows.append(("…", f"and {len(unread) - _MOST_ENTRIES:,} more entries"))
    return rows


def _briefly(entry: Unread) -> list[tuple[str, str]]:
    where = shortened(entry.where, 40)
    if len(entry.parts) <= _MOST_PARTS and len(entry.text) <= 70:
        return [(where, entry.text)]
    parts = [shortened(part, 90) for part in entry.parts[:_MOST_PARTS]]
    if len(entry.parts) > _MOST_PARTS + 1:
        parts.append(f"… and {len(entry.parts) - _MOST_PARTS:,} more")
    else:
        parts += [shortened(part, 90) for part in entry.parts[_MOST_PARTS:]]
    return [(where if place == 0 else "", part) for place, part in enumerate(parts)]

"""Show what a verdict did not read: a few lines for a terminal, and all of it for a report."""

from dataclasses import replace

from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.option_names import option
from lifeplan.tool.fit.judgement import Judgement
from lifeplan.tool.reading.columns import TRIAL
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.unread import Unread, shortened
from lifeplan.wording import listing

_MOST_ENTRIES = 8
_MOST_PARTS = 3


def entries(data: LifeData, *, is_checked: bool, needs_failures: bool = False) -> list[Unread]:
    """Return what a verdict must quote. Words on failed units cannot flatter it, unless it `needs_failures`."""
    quoted = [entry for entry in data.unread if needs_failures or not entry.is_of_failures]
    return [replace(entry, is_checked=entry.is_checked or is_checked) for entry in quoted]


def blocks(judgement: Judgement, data: LifeData, *, is_whole: bool) -> list[Block]:
    """Say which columns were read, and quote the rest."""
    if not judgement.unread:
        return []
    read = listing([repr(name) for name in dict.fromkeys([*data.labels, *data.columns.values()]) if name != TRIAL])
    lead = f"lifeplan read {read}. It does not interpret the rest of the sheet"
    unread = sorted(judgement.unread, key=lambda entry: entry.is_checked)
    if unread[0].is_checked:
        lead += ", which was declared to change nothing"
    if is_whole:
        return [Paragraph(f"{lead}:"), Grid(("", ""), [(entry.where, entry.text) for entry in unread], (True, True))]
    rows = [row for entry in unread[:_MOST_ENTRIES] for row in _briefly(entry)]
    steps = []
    if len(unread) > _MOST_ENTRIES:
        rows.append(("…", f"and {len(unread) - _MOST_ENTRIES:,} more entries"))
    if any("…" in where + text for where, text in rows):
        steps.append(f"The report of {option('out')} has them all.")
    if judgement.is_conditional:
        steps.append(f"If they change nothing, add {option('checked', True)}.")
    return [Paragraph(f"{lead}:"), Grid(("", ""), rows, (True, True)), Paragraph(" ".join(steps))]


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

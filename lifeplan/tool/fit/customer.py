"""Turn a report's blocks into those that its customer reads: findings with no advice, and headers as words."""

from collections.abc import Sequence
from dataclasses import replace

from lifeplan.advice import finding_of
from lifeplan.blocks import Block, Paragraph
from lifeplan.tool.reading.columns import plain_header


def for_customer(blocks: Sequence[Block], headers: Sequence[str]) -> list[Block]:
    """Return the blocks without their advice. Every sentence quotes a sheet's `headers` by their repr."""
    found: list[Block] = []
    for block in blocks:
        if not isinstance(block, Paragraph):
            found.append(block)
        elif finding := finding_of(block.text):
            found.append(replace(block, text=_with_plain_headers(finding, headers)))
    return found


def _with_plain_headers(text: str, headers: Sequence[str]) -> str:
    for header in headers:
        text = text.replace(repr(header), repr(plain_header(header)))
    return text

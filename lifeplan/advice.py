"""Sentences for two readers: a finding is for anyone, and advice only for the operator who ran the command.

A terminal and JSON give the whole text. A page for a customer gives only `finding_of` it. Plain text is all finding,
so whatever names an option, or says what to do, must be made here.
"""

from lifeplan.wording import paragraph


class Advised(str):
    """A `finding`, followed by `advice`. Formatting it gives plain text, so combine it with `joined`."""

    finding: str
    advice: str


def advised(finding: str, *advice: str) -> str:
    """Return a finding, and what the operator may do about it."""
    text = Advised(paragraph(finding, *advice))
    text.finding = finding
    text.advice = paragraph(*advice)
    return text


def for_operator(text: str) -> str:
    """Return text that only the operator needs."""
    return advised("", text)


def finding_of(text: str) -> str:
    """Return the part that is for any reader."""
    return text.finding if isinstance(text, Advised) else text


def advice_of(text: str) -> str:
    """Return the part that is only for the operator."""
    return text.advice if isinstance(text, Advised) else ""


def joined(*texts: str) -> str:
    """Return all the findings, and then all the advice."""
    return advised(paragraph(*map(finding_of, texts)), *map(advice_of, texts))

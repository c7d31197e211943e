"""What the commands have in common."""

import signal
import sys
import textwrap
from pathlib import Path

import click

PATH = click.Path(path_type=Path)
QUICK = click.option("--quick", is_flag=True, help="Use a tenth of the replications.")
PLAN_OR_NOTEBOOK = (
    "Use `lifeplan plan` for a test that you will run and sign: it simulates the test as you will analyse it, and "
    "writes the protocol. Use a paper's notebook (`lifeplan run`) to learn or check that paper's method. A notebook "
    "plans by its paper's own criterion, so the two can recommend different tests."
)


def say(*paragraphs: str) -> None:
    """Print each paragraph that is not empty."""
    for paragraph in filter(None, paragraphs):
        click.echo(textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False) + "\n")


def progress(text: str) -> None:
    """Print a line above any progress bar."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


def unwind_on_interrupt() -> None:
    """From here on let Ctrl-C raise, because there will be kernels to stop."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)

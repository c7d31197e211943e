"""The `lifeplan` command: arguments and messages only. Each command imports what it alone needs, when it runs."""

import atexit
import gc
import os
import signal
import sys

from lifeplan.cli import terminal

_STOPPED = "Stopped. Earlier outputs are whole."


def main() -> None:
    """Run the command. The exit status is 1 if a notebook failed, 2 for bad input and 130 after Ctrl-C."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop_at_once)
    terminal.keep_every_character()
    _start_quickly()
    import click

    from lifeplan.checks import InputError
    from lifeplan.cli.group import commands
    from lifeplan.study.running.catalog import NotebookError

    try:
        sys.exit(commands(terminal.arguments(sys.argv[1:]), standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except click.Abort:
        status, message = 130, _STOPPED
    except InputError as error:
        status, message = 2, f"Error: {error}"
    except OSError as error:
        status, message = 2, f"Error: {error.filename or 'a file'}: {error.strerror or error}. Nothing was changed."
    except NotebookError as error:
        status, message = 1, f"Error: {error}\nNothing was written."
    click.echo(message, err=True)
    sys.exit(status)


def _start_quickly() -> None:
    """Spare a short run some costs that would add a third to its time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, so its threads would only spin
    gc.set_threshold(100_000)  # importing makes many objects, and no garbage
    atexit.register(gc.freeze)  # nor is a last search for garbage of any use
    # Where JupyterLab is installed, nbformat loads this optional parser, which takes a second. No notebook needs it.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _stop_at_once(*_: object) -> None:
    """Leave without unwinding: inside an import, an exception is swallowed or comes out as a traceback."""
    os.write(2, f"{_STOPPED}\n".encode())
    os._exit(130)

"""What every command does with its flags: it refuses one that is repeated, and lists them by topic in its help."""

from collections import Counter

import click

from lifeplan.checks import InputError
from lifeplan.tool.options import Topic


class Flag(click.Option):
    """A flag that `--help` lists under a `topic`."""

    topic = Topic.OUTPUT


class Command(click.Command):
    """A command of lifeplan."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read the command line. Click alone would keep the last of a repeated flag, and drop the rest."""
        _, _, typed = self.make_parser(ctx).parse_args(list(args))
        remaining = super().parse_args(ctx, args)  # which answers --help
        _refuse_repeats([each for each in typed if isinstance(each, click.Option) and not each.multiple])
        return remaining

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the flags under their topics, if they have any."""
        parameters = self.get_params(ctx)
        if not any(isinstance(each, Flag) for each in parameters):
            super().format_options(ctx, formatter)
            return
        rows: dict[Topic, list[tuple[str, str]]] = {topic: [] for topic in Topic}
        for each in parameters:
            if isinstance(each, click.Option) and (row := each.get_help_record(ctx)):
                rows[each.topic if isinstance(each, Flag) else Topic.OUTPUT].append(row)
        for topic in Topic:
            if rows[topic]:
                with formatter.section(topic.value):
                    formatter.write_dl(rows[topic])


def _refuse_repeats(typed: list[click.Option]) -> None:
    sentences = []
    for flag, count in Counter(typed).items():
        if count == 1:
            continue
        name = " or ".join([*flag.opts, *flag.secondary_opts])
        times = "twice" if count == 2 else f"{count} times"
        fix = "Give it once"
        if "," in (flag.metavar or ""):
            fix += ", with commas if it has several values"
        sentences.append(f"{name} is given {times}, and only one can count. {fix}.")
    if sentences:
        raise InputError(" ".join(sentences))

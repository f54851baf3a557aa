"""A command that says when a flag's earlier values are dropped."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from dgplan.cli.failures import tell


class CommandNotingRepeats(TyperCommand):
    """The last value of a repeated flag wins, as is usual, so that a script can override its own defaults."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            values, _, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, times in Counter(given).items():
                if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                    tell(_notice(option, times, values[option.name or ""]), "Note")
        return super().parse_args(ctx, args)


def _notice(option: Any, times: int, last: object) -> str:
    notice = f"{option.opts[0]} is given {times} times, and only the last, {last}, is used."
    if "," in (option.metavar or ""):
        notice += " Give several values as one list: a,b,c."
    return notice

"""The commands, gathered."""

from collections.abc import Callable
from typing import Annotated

import typer

from dgplan import __version__
from dgplan.cli import batch, helping, solving
from dgplan.cli.failures import guarded
from dgplan.cli.repeats import CommandNotingRepeats

app = typer.Typer(
    name="dgplan",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dgplan {__version__}")
        raise typer.Exit


@app.callback()
def _dgplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan what to buy, where and when, under uncertainty.

    To begin: dgplan init starter && dgplan solve starter.yaml
    """


_COMMANDS: tuple[Callable[..., None], ...] = (
    solving.solve,
    solving.frontier,
    solving.compare,
    solving.evaluate,
    solving.sweep,
    batch.batch,
    helping.validate,
    helping.init,
    helping.schema,
    helping.report,
)
for _command in _COMMANDS:
    app.command(cls=CommandNotingRepeats)(guarded(_command))

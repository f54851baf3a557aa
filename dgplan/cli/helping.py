"""The commands that solve nothing."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from dgplan import api
from dgplan.cli import options
from dgplan.cli.failures import tell
from dgplan.examples import examples, write_example
from dgplan.reporting.formatting import printable


def validate(
    case: options.CaseFile, overrides: options.Set = None, quiet: options.Quiet = False, as_json: options.Json = False
) -> None:
    """Check a case and its files, and say what was understood."""
    from dgplan.reporting.save import json_text
    from dgplan.reporting.tables.inputs import input_tables
    from dgplan.reporting.terminal import Terminal

    understood = api.validate(api.load(case, overrides or ()))
    if as_json:
        sys.stdout.write(json_text(understood))
    elif not quiet:
        terminal = Terminal(sys.stdout)
        terminal.say(f"{understood['name']}: the case is valid.", "bold")
        for table in input_tables(understood):
            terminal.show(table)
    sys.stdout.flush()
    for notice in understood["notices"]:
        tell(notice, "Note")


def init(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="The example. Leave it out for a list.", autocompletion=lambda: [*examples()]),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the files go.")] = Path(),
    quiet: options.Quiet = False,
) -> None:
    """Write an example case and its data here."""
    if name is None:
        titles = examples()
        echo("Write one of these with: dgplan init NAME")
        for each, title in titles.items():
            echo(f"  {each:<{max(map(len, titles))}}  {title}")
        return
    written = write_example(name, out)
    if not quiet:
        echo(printable(f"Wrote {', '.join(map(str, written))}.\nNext: dgplan solve {written[0]}"))


def schema() -> None:
    """Print the JSON Schema of a case file."""
    from dgplan.case.schema import schema_text

    sys.stdout.write(schema_text())
    sys.stdout.flush()


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder, or its results.nc.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Where the report goes. By default, beside them.")] = None,
    plots: options.Plots = False,
    dispatch: options.Dispatch = False,
    year: Annotated[int | None, Option(metavar="N", help="The year of dispatch.csv.")] = None,
    scenario: Annotated[
        str | None, Option(metavar="NAME", help="The scenario of dispatch.csv: FACTOR=BRANCH,..., worst or best.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Draw report.html again from saved results."""
    from dgplan.reporting.dispatch_file import DISPATCH_FILE, dispatch_choice
    from dgplan.reporting.save import redraw

    choice = dispatch_choice(dispatch, year, scenario)
    path, notices = redraw(folder, plots, out, choice)
    for notice in notices:
        tell(notice, "Note")
    if not quiet:
        echo(printable(f"Wrote {path}{f' and {DISPATCH_FILE}' if choice else ''}."))

"""The arguments and flags that several commands share, and lists given as text."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dgplan.errors import Fault, InputError
from dgplan.process import allow_dask


def _use_cluster(address: str | None) -> str | None:
    if address is not None:
        allow_dask()
    return address


CaseFile = Annotated[Path, Argument(metavar="CASE", help="The case, a YAML file.", readable=False)]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where results go. By default, a folder named for the case in results/."),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value in the case. May be repeated.")
]
Gap = Annotated[
    float | None,
    Option(
        "--gap",
        metavar="SHARE",
        help="Stop once the plan is proved this near the best. By default, 0.1% of the cost and 0.5% of the saving.",
    ),
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="End by then, with the best plan so far.")
]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Cores to use. By default, all.")]
Method = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="auto, extensive (one model) or decomposed.",
        autocompletion=lambda: ["auto", "extensive", "decomposed"],
    ),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to a Dask cluster.", callback=_use_cluster)
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only notices and errors.")]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON, and nothing else.")]
Plots = Annotated[bool, Option("--plots", help="Also save each chart in plots/.")]
Dispatch = Annotated[bool, Option("--dispatch", help="Also write dispatch.csv: a year's flows, a row a step.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
Scenario = Annotated[
    str | None, Option("--scenario", metavar="NAME", help="Judge in one scenario: FACTOR=BRANCH,..., worst or best.")
]


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "\"'" and items[-1].rstrip()[-1:] in ("", "[", "{", ",", ":"):
            quote = character
        elif character == "," and depth <= 0:
            items.append("")
            continue
        else:
            depth += (character in "[{(") - (character in "]})")
        items[-1] += character
    return [item.strip() for item in items]


def words(text: str | None, flag: str) -> list[str] | None:
    """Read a flag's list of words."""
    if text is None:
        return None
    if not all(items := split_list(text)):
        raise InputError(Fault(flag, f"'{text}' has an empty item", "Write a,b,c."))
    return items


def numbers(text: str | None, flag: str) -> list[float] | None:
    """Read a flag's list of numbers: `0.9,95%` is [0.9, 0.95]."""
    if (items := words(text, flag)) is None:
        return None
    try:
        values = [float(item[:-1]) / 100 if item.endswith("%") else float(item) for item in items]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise InputError(Fault(flag, f"'{text}' is not a list of numbers", "Write a,b,c."))
    # In 450,000 the comma would make two numbers of one.
    if any(len(item) > 1 and item[0] == "0" and item[1].isdigit() for item in items):
        raise InputError(
            Fault(flag, f"'{text}' seems to have thousands separators", "Use commas only between numbers.")
        )
    return values

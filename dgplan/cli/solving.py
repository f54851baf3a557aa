"""The commands that solve a case."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dgplan import api
from dgplan.cli import options
from dgplan.cli.options import numbers, words
from dgplan.cli.running import Invocation
from dgplan.errors import Fault, InputError


def solve(
    case: options.CaseFile,
    out: options.Out = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Find what to buy, where and when."""
    run = Invocation(
        case, out, overrides, gap, time_limit, jobs, method, scheduler, quiet, as_json, plots, no_report, dispatch
    )
    run.execute("solve", api.solve)


def frontier(
    case: options.CaseFile,
    points: Annotated[int | None, Option(metavar="N", help="Plans from the cheapest to the safest.")] = None,
    limits: Annotated[str | None, Option(metavar="A,B,C", help="Limits on CVaR, in place of --points.")] = None,
    between: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="cost,cvar (the default) or cost,unserved.",
            autocompletion=lambda: ["cost,cvar", "cost,unserved"],
        ),
    ] = None,
    betas: Annotated[
        str | None, Option(metavar="A,B,C", help="With cost,unserved: weights on the mean. The rest is on CVaR.")
    ] = None,
    population: Annotated[int | None, Option(metavar="N", help="With cost,unserved: plans in the search.")] = None,
    generations: Annotated[int | None, Option(metavar="N", help="With cost,unserved: rounds of the search.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="With cost,unserved: the search's seed.")] = None,
    out: options.Out = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Trade cost against risk, or against unserved energy."""
    run = Invocation(
        case, out, overrides, gap, time_limit, jobs, method, scheduler, quiet, as_json, plots, no_report, dispatch
    )
    flags = {
        "points": points,
        "limits": numbers(limits, "--limits"),
        "between": words(between, "--between"),
        "betas": numbers(betas, "--betas"),
        "population": population,
        "generations": generations,
        "seed": seed,
    }
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    run.execute("frontier", partial(api.frontier, **given))


def compare(
    case: options.CaseFile,
    alphas: Annotated[str | None, Option(metavar="A,B,C", help="Confidence levels. By default, the case's.")] = None,
    plans: Annotated[
        str | None, Option(metavar="A,B,C", help="Which to make beside expected: deterministic, var, cvar, case.")
    ] = None,
    scenario: options.Scenario = None,
    foresight: Annotated[
        int | None, Option(metavar="N", help="The most scenarios planned one by one for EVPI and ECIU. 0 skips them.")
    ] = None,
    out: options.Out = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Make a plan by each criterion, and judge them all alike."""
    run = Invocation(
        case, out, overrides, gap, time_limit, jobs, method, scheduler, quiet, as_json, plots, no_report, dispatch
    )
    levels, criteria = numbers(alphas, "--alphas"), words(plans, "--plans")
    run.execute("compare", partial(api.compare, alphas=levels, plans=criteria, scenario=scenario, foresight=foresight))


def evaluate(
    case: options.CaseFile,
    plan: Annotated[
        list[Path], Option(metavar="FILE", help="A plan.csv, a summary.json or a results folder. Repeat it to compare.")
    ],
    scenario: options.Scenario = None,
    full_year: Annotated[bool, Option("--full-year", help="Run it on the series before time.reduce.")] = False,
    samples: Annotated[int | None, Option(metavar="N", help="Draw this many hours, under time.sample.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Draw the hours from this seed.")] = None,
    out: options.Out = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Judge a given plan, or several side by side."""
    run = Invocation(
        case, out, overrides, gap, time_limit, jobs, method, scheduler, quiet, as_json, plots, no_report, dispatch
    )
    run.execute(
        "evaluate", partial(api.evaluate, plan=plan, scenario=scenario, full_year=full_year, samples=samples, seed=seed)
    )


def sweep(
    case: options.CaseFile,
    vary: Annotated[list[str], Option(metavar="PATH=A,B,C", help="A dotted path in the case, and its values.")],
    out: options.Out = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Solve once for each value of a key."""
    run = Invocation(case, out, overrides, gap, time_limit, jobs, method, scheduler, quiet, as_json, plots, no_report)
    path, _, values = vary[0].partition("=")
    if dispatch:
        raise InputError(Fault("--dispatch", "a sweep keeps no dispatch", "Solve one value with --set and --dispatch."))
    if len(vary) > 1:
        raise InputError(Fault("--vary", "a sweep varies one path", "Fix the others with --set."))
    if not path.strip() or not values.strip():
        raise InputError(Fault("--vary", f"'{vary[0]}' is not a path with values", "Write PATH=a,b,c."))
    run.execute("sweep", partial(api.sweep, path=path.strip(), values=words(values, "--vary") or ()))

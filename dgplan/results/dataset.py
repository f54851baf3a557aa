"""Plans as labelled arrays: the content of results.nc."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import xarray as xr
import yaml

from dgplan.case.sections.case import Case
from dgplan.economics.terms import TERMS
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment, checked_years
from dgplan.results.carriers import carrier_variables
from dgplan.results.energy import energy_by_year
from dgplan.results.flows import flow_variables
from dgplan.results.metrics import cash_flow
from dgplan.verify.running_costs import BILL_COMPONENTS, BILL_QUANTITIES, billing_months

Variable = tuple[tuple[str, ...], Any, dict[str, str]]


def _variable(dims: str, values: Any, units: str, meaning: str) -> Variable:
    return tuple(dims.split()), values, {"units": units, "long_name": meaning}


def _names(names: Any) -> Any:
    return np.array(list(names), dtype=object)


def case_dataset(case: Case) -> xr.Dataset:
    """Keep the case, the names of the files that it read, and today's date."""
    document = yaml.safe_dump(dict(case.origin.document), sort_keys=False, allow_unicode=True)
    files = json.dumps([file.name for file in case.origin.files])
    return xr.Dataset(attrs={"case": document, "files": files, "date": date.today().isoformat()})


def build_dataset(plans: Mapping[str, Assessment], headline: str) -> xr.Dataset:
    """Gather the outcomes of every plan, and the dispatch of the headline one."""
    problem = plans[headline].problem
    variables = _scenario_variables(problem) | _plan_variables(plans, problem) | _dispatch_variables(plans[headline])
    of_carriers, carrier_coordinates = carrier_variables(plans[headline])
    variables |= _energy_variables(plans) | of_carriers
    taken = {*variables, *carrier_coordinates, *_coordinates(problem, []), "schedule", "step"}
    flows, flow_sites = flow_variables(problem.inputs.system, plans[headline].solution.flows, taken)
    variables |= flows
    used = {dim for dims, _, _ in variables.values() for dim in dims}
    coordinates = {dim: values for dim, values in _coordinates(problem, list(plans)).items() if dim in used}
    names = _site_names(problem)
    coordinates |= {dim: names[sites] for dim, sites in flow_sites.items()} | carrier_coordinates
    return xr.Dataset(variables, coordinates, case_dataset(problem.inputs.case).attrs | {"headline": headline})


def _site_names(problem: Problem) -> Any:
    return _names(f"{site.technology}@{site.place}" for site in problem.inputs.system.sites)


def _coordinates(problem: Problem, plans: list[str]) -> dict[str, Any]:
    inputs, system = problem.inputs, problem.inputs.system
    return {
        "plan": _names(plans),
        "scenario": np.arange(1, len(inputs.probability) + 1),
        "future": _names(inputs.futures.name(future) for future in range(len(inputs.futures))),
        "factor": _names(factor.name for factor in inputs.futures.factors),
        "year": np.arange(1, inputs.futures.years + 1),
        "component": _names(term.name for term in (*TERMS, *inputs.finance_terms)),
        "bill_item": _names(BILL_COMPONENTS + BILL_QUANTITIES),
        "month": _names(billing_months(system)),
        "site": _site_names(problem),
        "account": _names(account.name for account in system.accounts),
        "bus": _names(system.topology.buses),
        "signed_load": _names(system.signed_loads),
        "line": _names(system.topology.lines),
    }


def _scenario_variables(problem: Problem) -> dict[str, Variable]:
    inputs, futures = problem.inputs, problem.inputs.futures
    variables = {
        "probability": _variable("scenario", inputs.probability, "1", "Probability"),
        "future_index": _variable(
            "scenario",
            np.repeat(np.arange(len(futures)), inputs.system.samples),
            "1",
            "Position of the scenario's future",
        ),
        "future_probability": _variable("future", futures.probability, "1", "Probability"),
    }
    if futures.factors:
        names = [
            _names(leaf.name for leaf in factor.leaves)[futures.leaf[:, index]]
            for index, factor in enumerate(futures.factors)
        ]
        variables["branch"] = _variable("future factor", np.stack(names, axis=1), "", "The branch that a future takes")
    return variables


def _plan_variables(plans: Mapping[str, Assessment], problem: Problem) -> dict[str, Variable]:
    inputs, money = problem.inputs, problem.inputs.case.currency or "money"
    chance, period = inputs.futures.probability, "one hour" if inputs.system.is_sampled else "the horizon"

    def each(pick: Any) -> Any:
        return np.array([pick(plan) for plan in plans.values()])

    variables = {
        "cost": _variable(
            "plan scenario", each(lambda plan: plan.cost * problem.period), money, f"Net present cost of {period}"
        ),
        "unserved": _variable(
            "plan scenario", each(lambda plan: plan.unserved * problem.period), "kWh", f"Unserved energy in {period}"
        ),
        "yearly_figure": _variable(
            "plan future year", each(lambda plan: plan.yearly_figure), money, "The figure that yearly_cvar limits"
        ),
        "emissions": _variable("plan future year", each(lambda plan: plan.emissions), "t", "Emissions"),
        "present_cost": _variable(
            "plan year component",
            each(lambda plan: np.tensordot(chance, plan.present, 1)),
            money,
            "Expected present cost",
        ),
        "cash_flow": _variable(
            "plan year", each(cash_flow), money, "Expected cash for purchases and running, undiscounted and before tax"
        ),
    }
    if inputs.system.billed:
        units = f"{money}, kWh or kW"
        variables["bill"] = _variable(
            "plan year account month bill_item", each(Assessment.mean_bills), units, "Expected bill, undiscounted"
        )
    return variables


def _energy_variables(plans: Mapping[str, Assessment]) -> dict[str, Variable]:
    by_plan = [energy_by_year(plan) for plan in plans.values()]
    paths = list(dict.fromkeys(path for figures in by_plan for path in figures))
    missing = np.full(next(iter(plans.values())).problem.inputs.futures.years, np.nan)
    table = np.array([[figures.get(path, missing) for path in paths] for figures in by_plan])
    return {
        "energy_item": (("energy_item",), _names(".".join(path) for path in paths), {}),
        "energy_figure": _variable(
            "plan year energy_item",
            table.reshape(len(plans), len(paths), len(missing)).transpose(0, 2, 1),
            "as the item's name says",
            "Expected energy figure",
        ),
    }


def _dispatch_variables(assessment: Assessment) -> dict[str, Variable]:
    problem, solution = assessment.problem, assessment.solution
    system, blocks, distinct_years = problem.inputs.system, problem.blocks, problem.subproblems.distinct_years
    first = np.array([members[0] for members in blocks.members])
    patterns, pattern = np.unique(distinct_years.pattern[blocks.distinct_year[first]], return_inverse=True)
    data = [distinct_years.data(distinct_years.pattern_years[each]) for each in patterns]
    variables = {
        "schedule_index": _variable(
            "future year", blocks.schedule[blocks.of], "1", "Position of the schedule that a future runs in a year"
        ),
        "clock": (("step",), system.timeline.clock.to_numpy(), {"long_name": "Start of the step on the local clock"}),
        "hours": _variable("step", system.timeline.hours, "h", "Hours of the year that the step stands for"),
        "demand": _variable(
            "schedule bus step", np.array([each.demand for each in data], dtype=np.float32)[pattern], "kW", "Demand"
        ),
    }
    if system.sites:
        capacity = blocks.capacity(solution.plan.amounts)[blocks.fleet[first], : len(system.sites)]
        variables["capacity"] = _variable(
            "schedule site", capacity, "kW, or kWh for storage", "Working capacity, degraded"
        )
        labels = {
            "technology": [site.technology for site in system.sites],
            "bus": [site.place for site in system.sites],
            "kind": [site.asset.kind for site in system.sites],
        }
        for name, values in labels.items():
            variables[f"site_{name}"] = _variable("site", _names(values), "", f"The site's {name}")
    if system.accounts:
        variables["account_is_meter"] = _variable(
            "account",
            np.array([each.is_meter for each in system.accounts], dtype=np.int8),
            "1",
            "1 for a meter, 0 for a connection",
        )
    if system.topology.lines:
        buses = _names(system.topology.buses)
        variables["line_from"] = _variable("line", buses[system.topology.start], "", "The line's first bus")
        variables["line_to"] = _variable("line", buses[system.topology.end], "", "The line's other bus")
        variables["rating"] = _variable(
            "line", np.min([each.rating.min(axis=1) for each in data], axis=0), "kVA", "Lowest rating"
        )
    if (system.site_line >= 0).any():
        variables["reinforced_rating"] = _variable(
            "schedule line", _reinforced_ratings(assessment), "kVA", "Lowest rating, with what the plan adds"
        )
    return variables


def _reinforced_ratings(assessment: Assessment) -> Any:
    """Take each schedule's ratings from the independent check. They are NaN where it cannot be run."""
    problem = assessment.problem
    ratings = np.full((len(problem.blocks.members), len(problem.inputs.system.topology.lines)), np.nan)
    for schedule, (year, _) in zip(problem.blocks.schedule, checked_years(problem, assessment.solution), strict=True):
        if year:
            ratings[schedule] = np.fmin(ratings[schedule], year.rating.min(axis=1))
    return ratings

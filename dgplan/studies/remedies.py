"""The changes that would let a case run. Each is tried before it is offered."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dgplan.case.loader import override
from dgplan.engine.highs import NoVerdictError
from dgplan.engine.planning.artificial_bounds import optimise
from dgplan.engine.planning.planner import Planner
from dgplan.engine.subproblem.causes import Cause, Remedy, cause_of
from dgplan.engine.subproblem.diagnosis import Diagnosis
from dgplan.errors import InputError, TimeLimitError, UnboundedError
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.model.investment.caps import Cap
from dgplan.model.problem import Problem
from dgplan.scenarios.parameters import Parameter
from dgplan.settings import OutOfTimeError
from dgplan.system.assemble import Inputs, read_inputs
from dgplan.system.plan import Plan
from dgplan.technologies.base.declarations import Blame
from dgplan.tolerances import PLANNED_CAP

_MAX_REMEDIES_TRIED = 12
_MAX_SECONDS = 30.0
"""For all the trials, each of which is a solve."""
_MAX_UNPROVED_NAMED = 5
_ANY_PLAN_GAP = 0.99
_SHEDDING = Remedy("let load be shed with `unserved`", "unserved", "last_resort")


def advise(planner: Planner, nearest: Plan, diagnosis: Diagnosis) -> str:
    """Say what to change in a case that no plan can run. `nearest` is the plan that fails least."""
    problem, planner = planner.problem, planner.within(_MAX_SECONDS).loosened(_ANY_PLAN_GAP)
    suspects, kept = _suspects(problem, nearest, diagnosis), list(_kept_rules(problem))
    others = [
        *filter(None, (cause.remedy for cause in kept)),
        *map(_easing, problem.caps),
    ]
    candidates = list(dict.fromkeys([*suspects, *others]))[:_MAX_REMEDIES_TRIED]
    if diagnosis.is_surplus:
        adding = "add storage or an export for the surplus"
    else:
        adding = "add supply for the steps that fall short"
    told, ways, is_late = [], [], False
    try:
        if wear := _wear(planner, nearest):
            told.append(wear)
        for way in _ways_out(planner, candidates):
            ways.append(way)
    except (TimeLimitError, OutOfTimeError):
        is_late = True
    unseen = {each for way in ways for each in way} - set(suspects)
    if hidden := dict.fromkeys(cause.told for cause in kept if cause.remedy in unseen):
        told.append(f"No plan does better, because {' and '.join(hidden)}.")
    choices = [" and ".join(remedy.told for remedy in way) for way in ways]
    if not is_late and ways in ([], [[_SHEDDING]]):
        choices.insert(0, adding)
    if choices:
        told.append(f"To run it, {', or '.join(choices)}.")
    if is_late:
        unproved = [each.told for each in suspects if [each] not in ways][:_MAX_UNPROVED_NAMED]
        told.append(f"Time ran out before these remedies were proved: {', '.join([*unproved, adding])}.")
    return " ".join(told)


def _easing(cap: Cap) -> Remedy:
    return Remedy(f"{'remove' if cap.constraint == 'one_of' else 'raise'} {cap.path}", cap.path)


def _suspects(problem: Problem, nearest: Plan, diagnosis: Diagnosis) -> list[Remedy]:
    """List the remedies for what binds where the nearest plan fails, and for what limits its purchases."""
    remedies = [cause.remedy for cause in diagnosis.causes if cause.remedy]
    if not problem.decisions.open.all():
        remedies.append(Remedy("allow purchases in more years with horizon.invest_years", "horizon.invest_years"))
    for cap in problem.caps:
        is_reached = cap.matrix @ nearest.flat >= cap.upper - PLANNED_CAP.at(cap.upper)
        if (is_reached | (cap.matrix @ (problem.stated_upper == 0) > 0)).any():
            remedies.append(_easing(cap))
    return list(dict.fromkeys(remedies))


def _kept_rules(problem: Problem) -> Iterator[Cause]:
    """List the rules that the nearest plan may keep only by buying too little."""
    for blames in problem.template.blames.values():
        yield from map(cause_of, blames)
    for name in problem.inputs.case.grid:
        if problem.inputs.parameters[path := f"grid.{name}.min_import"].scale.any():
            yield cause_of(Blame(path, "forces import", "lower"))


def _ways_out(planner: Planner, candidates: list[Remedy]) -> Iterator[list[Remedy]]:
    """Yield the remedies that work alone, or else one set of them that works and has none to spare."""
    is_found, may_shed = False, planner.problem.inputs.case.unserved is not None
    for each in candidates:
        if _runs(planner, [each]):
            is_found = True
            yield [each]
    if not is_found and len(candidates) > 1 and _runs(planner, candidates):
        is_found = True
        yield _fewest(planner, candidates)
    if may_shed:
        return
    if _runs(planner, [_SHEDDING]):
        yield [_SHEDDING]
    elif not is_found and candidates and _runs(planner, [*candidates, _SHEDDING]):
        yield _fewest(planner, [*candidates, _SHEDDING])


def _fewest(planner: Planner, remedies: list[Remedy]) -> list[Remedy]:
    """Drop what is not needed from remedies that work together, and of which none works alone."""
    needed = remedies
    for each in reversed(remedies):
        if len(needed) > 2 and _runs(planner, rest := [other for other in needed if other != each]):
            needed = rest
    return needed


def _wear(planner: Planner, nearest: Plan) -> str:
    """Name the technologies that wear out or fade, if the case would run were they to last."""
    problem, case = planner.problem, planner.problem.inputs.case
    years, decisions, lasting = case.horizon.years, problem.decisions, dict[str, list[Remedy]]()
    for name, technology in case.technologies.items():
        path, lifetime = f"technologies.{name}", technology.lifetime or years
        if technology.can_be_bought and lifetime < years and case.horizon.end_effects != "perpetuity":
            told = f"{name} wears out after {lifetime} of the {years} years"
            lasting.setdefault(name, []).append(Remedy(told, f"{path}.lifetime", years))
        if technology.degradation and years > 1:
            told = f"{name} loses capacity to its degradation"
            lasting.setdefault(name, []).append(Remedy(told, f"{path}.degradation"))
    bought = {decisions.site_of(decisions.each[index]).technology for index in nearest.amounts.nonzero()[1]}
    owned = [
        each for name in lasting if name in bought or problem.inputs.is_used(name, "existing") for each in lasting[name]
    ]
    if not owned or not _runs(planner, owned):
        return ""
    return f"What is lost with age cannot be replaced: {', and '.join(each.told for each in owned)}."


def _runs(planner: Planner, remedies: Sequence[Remedy]) -> bool:
    """Test whether some plan runs the changed case. A change that the case refuses is no remedy."""
    planner.deadline.check()
    try:
        with planner.on(Problem.of(_changed(planner.problem.inputs, remedies))) as own:
            return optimise(own, Goal.minimising(RiskMeasure("expected", "unserved"))) is not None
    except UnboundedError:
        return True
    except (InputError, NoVerdictError):
        return False


def _changed(inputs: Inputs, remedies: Sequence[Remedy]) -> Inputs:
    moved = [each for each in remedies if each.path in inputs.parameters and inputs.parameters[each.path].factors]
    if overrides := {each.path: each.value for each in remedies if each not in moved}:
        inputs = read_inputs(override(inputs.case, overrides))
    years = 1, inputs.futures.years + 1
    constants = {
        each.path: Parameter((), np.full(years, float(each.extreme)), np.zeros(years, dtype=np.int64), (np.ones(1),))
        for each in moved
    }
    return replace(inputs, parameters=inputs.parameters | constants)

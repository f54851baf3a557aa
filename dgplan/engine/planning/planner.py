"""From a goal to a plan, its final dispatch and a proved bound."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.solutions import Attempted, Candidate, Solution, Status, keeps, limit_vector, measure_vector
from dgplan.engine.subproblem.complementarity import Dispatch, overlaps, untangle, with_all_tiers
from dgplan.engine.subproblem.solver import Task
from dgplan.errors import InternalError, TimeLimitError, UnboundedError
from dgplan.model.goal import Goal
from dgplan.model.master.extensive_form import block_program
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.scaling import Scales, find_scales
from dgplan.settings import Deadline, OutOfTimeError, Progress, Settings, relative_gap
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCHED_GAP, DISPATCHED_LIMIT, allowed_gap, is_gap_closed

_SMALL_EXTENSIVE = 3000
"""Dispatch variables up to which one model is quicker than rounds of cuts."""
_FEW_ADAPTIVE_INTEGERS = 150
_WIDENING = 100
_LARGEST_CAPACITY = 1e8
"""kW or kWh. A purchase that still pays beyond this is taken to be unbounded."""
_SWITCHED_SECONDS = 180.0
_GRACE_SECONDS = 2.0
"""What a dispatch with yes/no variables may search for after the time limit."""


@dataclass
class Planner:
    """Solves goals on one problem. Cuts and judged plans carry over from each goal to the next."""

    problem: Problem
    cut_pool: CutPool
    settings: Settings
    deadline: Deadline
    stage: str = "Planning"
    known: list[Candidate] = field(default_factory=list)
    _switched: dict[int, Ints] = field(default_factory=dict)
    _tempting: Floats | float = 0.0
    """The largest decisions before any block was given yes/no variables."""
    _rooms: dict[object, float] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, settings: Settings, deadline: Deadline) -> "Planner":
        return cls(problem, CutPool(problem.subproblems, settings), settings, deadline)

    def on(self, problem: Problem, stage: str) -> "Planner":
        """A planner for another problem, which keeps the pool if the operations are the same."""
        cut_pool = (
            self.cut_pool
            if problem.subproblems is self.problem.subproblems
            else CutPool(problem.subproblems, self.settings)
        )
        return Planner(problem, cut_pool, self.settings, self.deadline, stage)

    @cached_property
    def scales(self) -> Scales:
        return find_scales(self.problem)

    def report(self, round: int = 0, objective: float = np.inf, bound: float = -np.inf) -> None:
        if self.settings.progress:
            best, proved = (float(value) if np.isfinite(value) else None for value in (objective, bound))
            gap = None if best is None or proved is None else relative_gap(best, proved)
            self.settings.progress(Progress(self.stage, self.deadline.elapsed, round, best, proved, gap))

    def method(self, goal: Goal) -> str:
        problem = self.problem
        if problem.is_shared and (goal.uses("var") or self._switched):
            return "extensive"
        if self.settings.method != "auto":
            return self.settings.method
        nodes = problem.inputs.futures.nodes
        adaptive = (len(nodes) - len(nodes.shared)) * problem.decisions.is_integer.sum()
        is_small = len(problem.blocks.members) * problem.template.size <= _SMALL_EXTENSIVE
        return "extensive" if is_small and adaptive <= _FEW_ADAPTIVE_INTEGERS else "decomposed"

    def plan(self, goal: Goal, held: Plan | None = None) -> Solution | None:
        """The best plan, or None if there is none. `held` fixes the decisions at which it is not NaN.

        What the case leaves unbounded gets a bound of ours, which is widened for as long as the plan presses on it.
        """
        free = np.ones(self.problem.is_integer.shape, dtype=bool) if held is None else np.isnan(held.flat)
        fixed = np.zeros(len(free)) if held is None else np.nan_to_num(held.flat)
        scales, narrower, was_infeasible = self._room_for(goal, free), None, False
        while True:
            most, ours = scales.most(self.problem)
            found, attempted = self._plan_within(goal, scales, (fixed, np.where(free, most, fixed)))
            if found is None:
                if was_infeasible or not (ours & free).any():
                    return None
                scales, was_infeasible = scales.widened(_WIDENING**2), True
                continue
            if narrower and narrower.objective - found.objective <= self._slack(found.objective, attempted):
                return self._rated(narrower, attempted)
            # With yes/no variables a gain may start only beyond our bound, though nothing presses on it.
            largest = np.maximum(attempted.largest, self._tempting) if self._switched else attempted.largest
            pressed = ours & free & ((largest >= most / 2) | (goal.uses("var") and not narrower and self._may_sell))
            if not pressed.any():
                return found
            if attempted.stopped:
                # A bound that leans on our own limits proves nothing.
                return replace(found, bound=-np.inf)
            if narrower:
                self._refuse_if_unbounded(most, pressed)
            scales, narrower = scales.widened(_WIDENING, _WIDENING * abs(found.objective) / self.problem.period), found

    @property
    def _may_sell(self) -> bool:
        case = self.problem.inputs.case
        return any(
            account.tariff is None or case.tariffs[account.tariff].export
            for account in self.problem.inputs.system.accounts
        )

    def _refuse_if_unbounded(self, most: Floats, pressed: Flags) -> None:
        decisions = self.problem.decisions
        which = np.flatnonzero(pressed) % len(decisions)
        if (most[pressed] * decisions.size[which]).max() >= _LARGEST_CAPACITY:
            names = dict.fromkeys(decisions.site_of(decisions.each[index]).technology for index in which)
            raise UnboundedError(
                f"The case is unbounded: buying more {' and '.join(names)} always pays. "
                f"Set {' and '.join(f'technologies.{name}.max' for name in names)}, a budget or an export_limit."
            )

    def _room_for(self, goal: Goal, free: Flags) -> Scales:
        """A fixed cost can hide a purchase that pays only beyond our bound. The plan without fixed costs shows it."""
        problem, decisions = self.problem, self.problem.decisions
        has_order = np.isin(decisions.site, decisions.site[decisions.are("build")])
        if not (self.scales.most(problem)[1] & free).reshape(decisions.shape)[:, has_order].any():
            return self.scales
        if goal.objective not in self._rooms:
            relaxed = self.on(problem.without_fixed_costs(), self.stage)
            relaxed.settings = replace(self.settings, gap=max(self.settings.gap, 0.01))
            try:
                found = relaxed.plan(goal.unlimited())
            except UnboundedError:
                if not goal.risk_limits:
                    raise
                return self.scales.widened(_WIDENING**2)
            sizes = relaxed.scales.sizes(relaxed.problem)
            needed = 4 * problem.inputs.futures.years * float((found.plan.flat * sizes).max()) if found else 0
            self._rooms[goal.objective] = max(needed / self.scales.room, 1)
        return self.scales.widened(self._rooms[goal.objective])

    def _plan_within(
        self, goal: Goal, scales: Scales, bounds: tuple[Floats, Floats]
    ) -> tuple[Solution | None, Attempted]:
        """Solve, dispatch for real, and give yes/no variables to the blocks where the two disagree."""
        from dgplan.engine.benders.run import Attempt

        problem, best, bound, gap = self.problem, None, -np.inf, self.settings.gap
        while True:
            method = self.method(goal)
            inside = range(len(problem.blocks.members)) if method == "extensive" else self._switched.keys()
            self.report()
            attempt = Attempt(problem, goal, self.cut_pool, scales, bounds, inside, self._switched)
            usable = [each for each in self.known if each.totals.unserved.any() or not goal.involves("unserved")]
            deadline = self._clock_for_switches() if self._switched else self.deadline
            attempted = attempt.run(usable, gap, deadline, self.report)
            attempted = replace(attempted, bound=(bound := max(bound, attempted.bound)))
            if not self._switched:
                self._tempting = attempted.largest
            found, broken = self._settle(goal, attempted) if attempted.best else (None, {})
            if found and (best is None or found.objective <= best.objective + self._slack(0, attempted)):
                best = replace(found, method=method)
            best = best and self._rated(best, attempted)
            fresh = {
                schedule: pairs
                for schedule, pairs in broken.items()
                if len(np.setdiff1d(pairs, self._switched.get(schedule, [])))
            }
            if attempted.stopped or not fresh or (best and best.status == "optimal"):
                if (self._switched or fresh) and not (best and best.status == "optimal"):
                    best = self._or_nothing(goal, best, bounds[0], attempted)
                if not self._switched and not fresh:
                    self.known += [
                        each if problem.is_shared else replace(each, schedules={}) for each in attempt.judged[-3:]
                    ]
                if best is None and attempted.stopped:
                    raise TimeLimitError(
                        "The time limit came before any plan was found. Give it longer, or a smaller case."
                    )
                if best is None and attempted.bound < np.inf:
                    raise NoTruePlanError(attempted.bound)
                return best, attempted
            if best and attempted.best and gap == self.settings.gap > 0 and not self._switched:
                # Where keeping the rules costs little, a tighter solve is far cheaper than yes/no variables.
                relaxed = measure_vector(problem, goal, attempted.best.plan, attempted.best.totals)[-1]
                if best.objective - relaxed < gap / 2 * abs(relaxed):
                    self.known.append(attempted.best)
                    gap /= 3
                    continue
            self.known.clear()
            for schedule, pairs in fresh.items():
                self._switched[schedule] = np.union1d(
                    with_all_tiers(problem.template, pairs), self._switched.get(schedule, pairs)
                )

    def _clock_for_switches(self) -> Deadline:
        """A year of yes/no variables may never close, and with no time limit nothing would end it."""
        is_open_ended = (
            self.deadline.limit == np.inf and len(self._switched) * self.problem.template.size > _SMALL_EXTENSIVE
        )
        return self.deadline.slice(_SWITCHED_SECONDS) if is_open_ended else self.deadline

    def _or_nothing(self, goal: Goal, best: Solution | None, least: Floats, attempted: Attempted) -> Solution | None:
        """A plan that was chosen for gains that it cannot really make may be worse than buying nothing."""
        if self.problem.is_shared:
            return best
        nothing = Candidate(Plan.from_flat(self.problem.decisions, least), Totals(np.zeros(0), np.zeros(0)))
        found = self._settle(goal, replace(attempted, best=nothing))[0]
        if found and (best is None or found.objective < best.objective):
            return self._rated(replace(found, method=self.method(goal)), attempted)
        return best

    def _settle(self, goal: Goal, attempted: Attempted) -> tuple[Solution | None, dict[int, Ints]]:
        """The candidate as it would really be run, if that keeps the goal, and the exclusive pairs at fault."""
        assert attempted.best
        problem, candidate = self.problem, attempted.best
        template, blocks = problem.template, problem.blocks
        broken = {schedule: overlaps(template, x) for schedule, x in candidate.schedules.items()}
        if problem.is_shared:
            capacity, dispatch = blocks.capacity(candidate.plan.amounts), []
            for schedule, members in enumerate(blocks.members):
                costs = template.costs[blocks.distinct_year[members]]
                program = block_program(
                    template, blocks.distinct_year[members[0]], capacity[blocks.fleet[members[0]]], costs[0]
                )
                x = untangle(template, program, costs, candidate.schedules[schedule])
                dispatch.append(Dispatch(None if len(pairs := overlaps(template, x)) else x, pairs))
        else:
            dispatch = self._dispatch(candidate.plan)
        for schedule, each in enumerate(dispatch):
            broken[schedule] = np.union1d(broken.get(schedule, each.switched), each.switched)
        found = self._found(candidate.plan, dispatch)
        measures = measure_vector(problem, goal, candidate.plan, found.totals)
        if not keeps(measures, limit_vector(goal), DISPATCHED_LIMIT, attempted.units):
            return None, broken
        return replace(found, objective=float(measures[-1])), broken

    def _slack(self, objective: float, attempted: Attempted) -> float:
        return float(allowed_gap(objective, self.settings.gap, DISPATCHED_GAP, attempted.units[-1]))

    def _rated(self, found: Solution, attempted: Attempted) -> Solution:
        is_closed = is_gap_closed(
            found.objective, attempted.bound, self.settings.gap, DISPATCHED_GAP, attempted.units[-1]
        )
        status: Status = (
            "time_limit"
            if attempted.stopped and not self.deadline.remaining
            else "optimal"
            if is_closed
            else "unproved"
        )
        return replace(found, bound=min(attempted.bound, found.objective), status=status)

    def run(self, plan: Plan) -> Solution:
        """A given plan, with every block run on its own."""
        return self._found(plan, self._dispatch(plan))

    def _dispatch(self, plan: Plan) -> list[Dispatch]:
        """Each block run as well as it can be. This is finished even after the time limit, or there is no result."""
        blocks, capacity = self.problem.blocks, self.problem.blocks.capacity(plan.amounts)
        last_resort = self.problem.inputs.case.unserved == "last_resort"
        seconds = max(min(self.deadline.remaining / 4, _SWITCHED_SECONDS / 4), _GRACE_SECONDS) / len(blocks)
        tasks = [
            Task(
                ("unserved" if last_resort else "cost", int(distinct_year), block),
                distinct_year,
                capacity[fleet],
                "last_resort" if last_resort else "dispatch",
                search=(self.settings.gap / 10, seconds),
            )
            for block, (distinct_year, fleet) in enumerate(zip(blocks.distinct_year, blocks.fleet, strict=True))
        ]
        try:
            return [answer.dispatch or Dispatch(None) for answer in self.cut_pool.run(tasks, Deadline())]
        except OutOfTimeError:
            raise TimeLimitError(
                "The time limit came before a dispatch was found that never buys and sells at once."
            ) from None

    def _found(self, plan: Plan, dispatch: list[Dispatch]) -> Solution:
        """The totals are infinite for a block that has no dispatch."""
        template, blocks = self.problem.template, self.problem.blocks
        cost, unserved = np.full((2, len(blocks), template.samples), np.inf)
        for block, (distinct_year, schedule) in enumerate(zip(blocks.distinct_year, blocks.schedule, strict=True)):
            if (x := dispatch[schedule].x) is not None:
                cost[block], unserved[block] = (
                    template.samples * template.by_sample(price * x)
                    for price in (template.costs[distinct_year], template.unserved)
                )
        flows = [None if each.x is None else template.named(each.x) for each in dispatch]
        return Solution(plan, Totals(cost, unserved), flows, excess=sum(each.excess for each in dispatch))


class NoTruePlanError(InternalError):
    """The model has plans, but the one that it chose breaks a ceiling when it is run as it really would be."""

    def __init__(self, bound: float) -> None:
        super().__init__(bound)
        self.bound = bound

    def __str__(self) -> str:
        return "The solver's plan does not hold when it is run, so no result is given. Try the other --method."

"""The planned dispatch under a full AC power flow, which shows what the linear model hides."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.results.assessment import Assessment, checked_years
from dgplan.tolerances import AC_LOADING, AC_VOLTAGE, ROUNDING
from dgplan.verify.power_flow import run_power_flow
from dgplan.verify.year import SolvedYear

MAX_BUS_STATES = 300_000
"""States times buses. Beyond it, only the most stressed steps are checked."""
_MAX_SAMPLED_HOURS = 2000


@dataclass(frozen=True)
class AcCheck:
    summary: dict[str, Any]
    notices: list[str]
    lowest: Floats
    """Voltage by bus, as is the next."""
    highest: Floats
    peak_kva: Floats
    """By line."""


def _stressed_steps(run: SolvedYear, most: int) -> Ints:
    """Pick steps with the whole network in service: all of them, or those with the most extreme flows and voltages."""
    system = run.system
    steps = np.flatnonzero(system.line_up.all(axis=0) & run.connected.all(axis=0))
    if len(steps) <= most:
        return steps
    flow = np.hypot(run.flows["flow"], run.flow("reactive_flow", len(system.topology.lines), system.has_voltage))[
        :, steps
    ]
    rating = run.rating[:, steps]
    net = run.net_demand[:, steps].sum(axis=0)
    measures = [
        (flow / np.maximum(rating, ROUNDING)).max(axis=0),
        (flow * np.hypot(system.topology.r, system.topology.x)[:, None]).sum(axis=0),
    ]
    measures += (
        [-run.flows["voltage"][:, steps].min(axis=0), run.flows["voltage"][:, steps].max(axis=0)]
        if system.has_voltage
        else [net, -net]
    )
    rank = np.min([np.argsort(np.argsort(-measure)) for measure in measures], axis=0)
    return steps[np.argsort(rank, kind="stable")[:most]]


def check_ac(assessment: Assessment) -> AcCheck | None:
    """Run the AC power flow, unless the case has no lines or no step has all of them in service."""
    problem, system = assessment.problem, assessment.problem.inputs.system
    topology, network, blocks = system.topology, system.case.network, problem.blocks
    if not network or not topology.lines:
        return None
    most = max(MAX_BUS_STATES // (len(topology.buses) * len(blocks)), 4)
    most = min(most, _MAX_SAMPLED_HOURS) if system.is_sampled else most
    chance = (
        np.bincount(blocks.of.ravel(), np.repeat(problem.inputs.futures.probability, blocks.of.shape[1]))
        / blocks.of.shape[1]
    )
    pieces = []
    for block, (run, _) in enumerate(checked_years(problem, assessment.solution)):
        if run and len(steps := _stressed_steps(run, most)):
            tables = (table[:, steps].T for table in (run.net_demand, run.net_reactive_demand, run.rating))
            pieces.append((*tables, chance[block] * system.timeline.hours[steps], run.grid_supply[:, steps].T))
    if not pieces:
        return None
    kw, kvar, rating, hours, others = map(np.concatenate, zip(*pieces, strict=True))
    held = {
        int(bus): connection.voltage or network.source_voltage
        for bus, connection in zip(system.account_bus, system.case.grid.values(), strict=False)
    }
    # With no connection, the bus that supplies most holds the voltage.
    held = held or {int(kw.sum(axis=0).argmin()): network.source_voltage}
    if not system.has_voltage:
        # One connection of each feeder balances its losses, and the others carry what was planned.
        held = {bus: held[bus] for bus in (min(held.keys() & feeder) for feeder in topology.feeders)}
        kw = kw - others
    flow = run_power_flow(topology, network.voltage, list(held), list(held.values()), kw, kvar)
    total, solved = len(blocks) * len(system.timeline), flow.converged
    summary: dict[str, Any] = {"steps_checked": len(kw), "steps": total, "unsolved": int((~solved).sum())}
    notices = []
    if not solved.all():
        unsolved = f"{summary['unsolved']} of {len(kw)} steps"
        notices.append(f"The AC power flow has no solution in {unsolved}: the voltage would collapse.")
    if not solved.any():
        unknown = np.full(len(topology.buses), np.nan)
        return AcCheck(summary, notices, unknown, unknown, np.full(len(topology.lines), np.nan))
    lowest, highest = flow.voltage[solved].min(axis=0), flow.voltage[solved].max(axis=0)
    by_current = [line.rated_by == "current" for line in network.lines.values()]
    carried = np.where(by_current, np.sqrt(3) * network.voltage * flow.line_amps, flow.line_kva)
    loading = (carried[solved] / np.maximum(rating[solved], ROUNDING)).max(axis=0)
    summary |= {
        "lowest_voltage": float(lowest.min()),
        "lowest_voltage_bus": topology.buses[lowest.argmin()],
        "highest_voltage": float(highest.max()),
        "highest_voltage_bus": topology.buses[highest.argmax()],
        "highest_loading": float(loading.max()) if np.isfinite(rating).any() else None,
        "highest_loading_line": topology.lines[loading.argmax()] if np.isfinite(rating).any() else None,
        "highest_losses_kw": float(flow.losses_kw[solved].max()),
        "yearly_losses_kwh": float(hours @ flow.losses_kw) if solved.all() and len(kw) == total else None,
    }
    return AcCheck(
        summary,
        notices + _violations(summary, network.voltage_limits),
        lowest,
        highest,
        flow.line_kva[solved].max(axis=0),
    )


def _violations(summary: dict[str, Any], limits: tuple[float, float] | None) -> list[str]:
    hidden, found = "The linear model hides a violation: under AC flow", []
    low, high = limits or (0.9, 1.1)
    for side, limit, sign in (("lowest", low, -1), ("highest", high, 1)):
        if sign * (summary[f"{side}_voltage"] - limit) > AC_VOLTAGE:
            bus, voltage = summary[f"{side}_voltage_bus"], summary[f"{side}_voltage"]
            beyond = (
                f"the limit of {limit:g}. Tighten voltage_limits by the difference"
                if limits
                else f"{limit:g}. Set voltage_limits, under lindistflow"
            )
            found.append(f"{hidden}, bus {bus} reaches {voltage:.4f} per unit, beyond {beyond}.")
    if (summary["highest_loading"] or 0) > 1 + AC_LOADING:
        found.append(
            f"{hidden}, line {summary['highest_loading_line']} carries "
            f"{summary['highest_loading']:.1%} of its "
            "rating. Lower the rating by the difference."
        )
    return found

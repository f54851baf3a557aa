"""Whether the lines can carry a simulated outage."""

from collections.abc import Sequence

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.model.dispatch.network import POLYGON_SIDES
from dgplan.model.outages.island import Island, Lines, Source, in_steps, total
from dgplan.tolerances import ROUNDING


def overload(
    island: Island,
    sizes: Floats,
    steps: Ints,
    outputs: Sequence[tuple[Source, Floats]],
    drawn: Sequence[tuple[int, Floats]],
) -> Floats:
    """Sum, for each outage, the kW by which it passes the network's limits. Flows are by step and outage."""
    lines, buses = island.lines, island.buses
    assert lines
    active, reactive, capable = np.zeros((3, buses, *steps.shape))
    for demand in (each for each in island.demands if each.balance < buses):
        kw = in_steps(total([demand.kw], sizes), steps)
        active[demand.balance] -= kw
        reactive[demand.balance] -= demand.kvar_share * kw
    for source, kw in outputs:
        if source.balance < buses:
            active[source.balance] += kw
            capable[source.balance] += source.kvar_share * kw
        for balance, beside in source.beside:
            if balance < buses:
                reactive[balance] += source.kvar_share * kw * in_steps(beside.clip(max=0), steps)
    for balance, kw in drawn:
        if balance < buses:
            active[balance] -= kw
    wanted, most = -reactive.sum(axis=0), capable.sum(axis=0)
    reactive += capable * np.divide(np.minimum(wanted, most), most, out=np.zeros(most.shape), where=most > 0)

    injected = np.concatenate([active, reactive] if lines.has_reactive_power else [active]).reshape(-1, steps.size)
    to_flows, to_voltage, to_feeders = _sensitivities(lines, buses)
    over = np.abs(to_feeders @ injected).sum(axis=0)
    for line, rating in enumerate(lines.ratings):
        if rating:
            kva = np.sqrt(np.square(to_flows[:, line] @ injected).sum(axis=0))
            # Within the circle inside the polygon, no side need be tested.
            share = np.cos(np.pi / POLYGON_SIDES) if lines.has_reactive_power else 1.0
            over += (kva - share * in_steps(total(rating, sizes), steps).ravel()).clip(0)
    if lines.voltage_range:
        over += (np.ptp(to_voltage @ injected, axis=0) - total([lines.voltage_range], sizes)).clip(0)
    return np.asarray(over.reshape(steps.shape).sum(axis=0))


def _sensitivities(lines: Lines, buses: int) -> tuple[Floats, Floats, Floats]:
    """Find how the injections move the lines' flows, the voltages, and each feeder's lack of balance.

    The flows are by kind of power and line. On a tree they follow from the balances, and in a loop from the drops too.
    """
    from scipy.linalg import null_space

    across = np.zeros((len(lines.start), buses))
    across[np.arange(len(across)), lines.start], across[np.arange(len(across)), lines.end] = 1, -1
    r, x, kinds = np.diag(lines.r), np.diag(lines.x), np.eye(2 if lines.has_reactive_power else 1)
    angle_drop, voltage_drop = (np.hstack(each[: len(kinds)]) for each in ((x, -r), (r, x)))
    loops = null_space(across.T).T
    rows = [np.kron(kinds, across.T), loops @ angle_drop]
    if lines.has_reactive_power:
        rows.append(loops @ voltage_drop)
    to_flows = np.linalg.pinv(np.vstack(rows), rtol=ROUNDING)[:, : len(kinds) * buses]
    to_voltage = np.linalg.pinv(across) @ voltage_drop @ to_flows
    return to_flows.reshape(len(kinds), len(across), -1), to_voltage, np.kron(kinds, null_space(across).T)

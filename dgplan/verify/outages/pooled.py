"""The steps that an island lasts from every start, with its buses, its stores and its tanks each taken as one.

That is exact for a simple island, and an upper bound for any other. Energy is counted in the kWh that it delivers.
"""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.verify.outages.island import Island, Place

_TINY = 1e-300


@dataclass(frozen=True)
class Pool:
    """Arrays are by step, and hold the kWh of one step."""

    spare: Floats
    """What the sources with no store and no tank can give, less the load."""
    charge: Floats
    most_charge: float
    intake: Floats
    discharge: Floats
    round_trip: float
    kept: float
    """The share of the charge that is left after a step."""
    leak: float
    """What self-discharge takes from the least level, which the charge above it must make up."""
    fuel: float
    from_tank: Floats
    idle_output: Floats
    idle_fuel: Floats
    """What the tank loses with every unit at its least load, which gives `idle_output`."""
    runs: Flags | None
    """Where those units rest, as in the island."""


def pool_of(island: Island) -> Pool:
    step, runs = island.step_hours, None
    spare, charge, intake, discharge, from_tank, idle_output, idle_fuel = np.zeros((7, island.steps))
    most_charge = leak = fuel = 0.0
    round_trips, kept = [], []
    for place, kw in island.demand.items():
        spare -= kw if place[0] == ELECTRICITY else _electricity_for(island, place)
    for source in island.sources:
        if source.carrier != ELECTRICITY:
            spare += source.kw * np.maximum(source.beside.get(ELECTRICITY, 0), 0)
        elif not source.store and not source.has_tank:
            spare += source.kw
    for level, (index, store) in zip(island.charge, island.stores.items(), strict=True):
        if island.sources[index].carrier == ELECTRICITY:
            charge += level * store.discharge_efficiency
            most_charge += (store.most_kwh - store.least_kwh) * store.discharge_efficiency
            intake += store.charge_kw
            discharge += island.sources[index].kw
            leak += (1 - store.kept_an_hour**step) * store.least_kwh * store.discharge_efficiency
            round_trips.append(store.charge_efficiency * store.discharge_efficiency)
            kept.append(store.kept_an_hour**step)
    for kwh, tank in zip(island.fuel, island.tanks, strict=True):
        first = next(iter(tank))
        if island.sources[first].carrier == ELECTRICITY:
            fuel += kwh / tank[first].per_kwh
            if len(island.tanks) == 1:
                runs = island.runs_of(tank)
            elif island.runs_of(tank) is not None:
                # Pooled tanks cannot rest at different times, so this one idles for nothing.
                from_tank += sum(island.sources[index].kw for index in tank)
                continue
            for index, burn in tank.items():
                least = np.minimum(burn.least_kw, island.sources[index].kw)
                from_tank += island.sources[index].kw - least
                idle_output += least
                idle_fuel += burn.least_kw + burn.no_load_kw / burn.per_kwh
    return Pool(
        spare=spare * step,
        charge=charge,
        most_charge=most_charge,
        intake=intake * step,
        discharge=discharge * step,
        round_trip=max(round_trips, default=1.0),
        kept=max(kept, default=1.0),
        leak=leak,
        fuel=fuel,
        from_tank=from_tank * step,
        idle_output=idle_output * step,
        idle_fuel=idle_fuel * step,
        runs=runs,
    )


def in_proportion(island: Island, pool: Pool) -> Pool:
    """Tie a pool's stores so that each always gives the same share of the energy. That is a real dispatch of them."""
    step, stores = island.step_hours, island.stores
    room, out, into, kept, floor = np.array(
        [
            (
                each.most_kwh - each.least_kwh,
                each.discharge_efficiency,
                each.charge_efficiency,
                each.kept_an_hour,
                each.least_kwh,
            )
            for each in stores.values()
        ]
    ).T[..., None]
    share, kept = room * out / pool.most_charge, kept**step
    round_trip = 1 / float((share / (into * out)).sum())
    stored = np.array([each.charge_kw for each in stores.values()]) * into * out
    return replace(
        pool,
        charge=(island.charge * out / share).min(axis=0),
        intake=(stored / share).min(axis=0) * step / round_trip,
        discharge=(np.array([island.sources[index].kw for index in stores]) / share).min(axis=0) * step,
        round_trip=round_trip,
        kept=float(kept.min()),
        leak=float(((1 - kept) * floor * out / share).max()),
    )


def _electricity_for(island: Island, place: Place) -> Floats:
    """Find the least electricity that a load of another carrier needs, if nothing else that serves it runs out."""
    carrier, bus = place
    short, converted = island.demand[place].copy(), np.zeros(island.steps)
    cheapest = np.full(island.steps, np.inf)
    for source in island.sources:
        if source.bus != bus:
            continue
        if source.carrier == carrier and ELECTRICITY in source.inputs:
            converted += source.kw
            cheapest = np.minimum(cheapest, -source.beside[ELECTRICITY])
        elif source.carrier == carrier:
            short -= source.kw
        else:
            short -= source.kw * np.maximum(source.beside.get(carrier, 0), 0)
    return np.where(short > converted, np.inf, short.clip(0) * np.where(short > 0, cheapest, 0))


def steps_without_tank(pool: Pool, longest: int) -> Ints:
    """Follow every start at once, in as many passes as `longest` has binary digits.

    A step needs a charge of at least `need`, and turns charge x into min(kept x + gain, most). Two steps in a row do
    the same with other numbers, so runs of 2, 4, 8... steps are tabulated, and each start takes the longest it can.
    """
    steps, is_short = len(pool.spare), -pool.spare > pool.discharge
    gain = pool.round_trip * pool.spare.clip(0, pool.intake) + pool.spare.clip(-pool.discharge, 0) - pool.leak
    kept, most = max(pool.kept, _TINY), np.full(steps, pool.most_charge)
    with np.errstate(over="ignore"):
        runs = [(np.where(is_short, np.inf, -gain / kept), kept, gain, most)]
        while (length := 2 ** (len(runs) - 1)) * 2 <= longest:
            need, kept, gain, most = runs[-1]
            next_need, next_gain, next_most = (np.roll(each, -length) for each in (need, gain, most))
            need = np.where(most < next_need, np.inf, np.maximum(need, (next_need - gain) / kept))
            most = np.minimum(kept * most + next_gain, next_most)
            runs.append((need, max(kept * kept, _TINY), kept * gain + next_gain, most))
    lasted, charge = np.zeros(steps, dtype=np.int64), pool.charge
    for digit, (need, kept, gain, most) in reversed(list(enumerate(runs))):
        at = (np.arange(steps) + lasted) % steps
        goes_on = (charge >= need[at]) & (lasted + 2**digit <= longest)
        charge = np.where(goes_on, np.minimum(kept * charge + gain[at], most[at]), charge)
        lasted += goes_on * 2**digit
    return lasted


def _effects(pool: Pool, runs: bool) -> tuple[Floats, ...]:
    """Find by step the gain in charge, the fuel that must be burnt, and the two offers of charge for more fuel."""
    spare, from_tank = pool.spare + pool.idle_output * runs, pool.from_tank * runs
    forced = (-spare - pool.discharge).clip(0)
    discharged, taken = (-spare).clip(0, pool.discharge), spare.clip(0, pool.intake)
    gain = pool.round_trip * taken - discharged - pool.leak
    burnt = np.where(forced > from_tank, np.inf, forced + pool.idle_fuel * runs)
    in_place = (from_tank - forced).clip(0, discharged)
    charging = (from_tank - forced - in_place).clip(0, pool.intake - taken)
    return gain, burnt, in_place, pool.round_trip * charging


def steps_with_tank(pool: Pool, starts: Ints, longest: int, is_safe: bool) -> Ints:
    """Follow some starts, burning fuel only when it must be burnt, but in whichever earlier step that was cheapest.

    Beside its charge, a start has two offers of charge that it could have had for more fuel: from running the generator
    in place of the store, and, at the cost of a round trip, from charging. An offer lapses as the store fills.
    Self-discharge makes older offers dearer. With `is_safe` they are taken at their mean price, which a real dispatch
    can do, and without it at their first price, which none can beat.
    """
    steps, first_price = len(pool.spare), (1.0, 1 / pool.round_trip)
    gain, burnt, *offered = np.hstack([_effects(pool, True), _effects(pool, False)])
    lasted, going = np.full(len(starts), longest), np.arange(len(starts))
    state = np.zeros((6, len(starts)))
    state[0], state[1], state[4], state[5] = pool.charge[starts], pool.fuel, *first_price
    for done in range(longest):
        at = (starts + done) % steps
        if pool.runs is not None:
            at += steps * (done >= len(pool.runs) or ~pool.runs[done, starts % pool.runs.shape[1]])
        charge, fuel, offers, prices = state[0], state[1], state[2:4], state[4:]
        charge[:] = np.minimum(pool.kept * charge + gain[at], pool.most_charge)
        fuel -= burnt[at]
        for offer, price, more, first in zip(offers, prices, offered, first_price, strict=True):
            added = more[at]
            if is_safe and pool.kept < 1:
                price[:] = (price * offer + first * added) / np.maximum(pool.kept * offer + added, _TINY)
            offer[:] = pool.kept * offer + added
            bought = np.minimum(np.maximum(-charge, 0), offer)
            charge += bought
            offer -= bought
            fuel -= bought * price
        np.minimum(offers[0], pool.most_charge - charge, out=offers[0])
        np.minimum(offers[1], pool.most_charge - charge - offers[0], out=offers[1])
        if (fails := (charge < 0) | (fuel < 0)).any():
            lasted[going[fails]] = done
            going, starts, state = going[~fails], starts[~fails], state[:, ~fails]
        if not len(going):
            break
    return lasted

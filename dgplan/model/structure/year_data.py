"""The data from which one year's dispatch is written, in one future."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.errors import Fault, InputError
from dgplan.model.structure.prices import Prices, prices_of
from dgplan.model.structure.roles import is_price
from dgplan.system.assemble import Inputs
from dgplan.system.outages import first_step, steps_down
from dgplan.system.system import has_minimum
from dgplan.system.values import TechnologyValues, YearValues
from dgplan.technologies.base.declarations import ELECTRICITY, Role
from dgplan.technologies.base.interfaces import Values


@dataclass(frozen=True)
class YearData:
    """Arrays whose last axis is the step, or has length 1 where every step is alike. Prices are divided by a scale."""

    demand: Floats
    """Of electricity, by bus, as is the next."""
    reactive_demand: Floats
    carrier_demand: Floats
    """By the system's `carrier_buses`, as is the next."""
    carrier_unserved_price: Floats
    surplus: Floats
    """By signed load."""
    technologies: Mapping[str, Values]
    connected: Flags
    """By account, as are those down to `import_emission_rate`."""
    may_export: Flags
    import_limit: Floats
    min_import: Floats
    export_limit: Floats
    import_emission_rate: Floats
    rating: Floats
    """By line."""
    penetration: Floats
    least_renewable_share: float
    most_emissions: float
    """Tonnes."""
    unserved_price: Floats
    """In money before tax, like the rest of a block. Lost load is not deductible, so it is the price / (1 - tax)."""
    emission_price: float
    """Of a kg."""
    prices: Mapping[str, Prices]
    """By tariff."""

    @property
    def reactive_ratio(self) -> Floats:
        """kvar for each kW of a bus's demand. Rounded, so that scaling a load leaves it exactly as it was."""
        return np.round(self.reactive_demand / np.where(self.demand > 0, self.demand, 1), 12)


@dataclass(frozen=True)
class _ScaledValues:
    """A technology's values, with its prices divided by the year's price scale."""

    values: TechnologyValues
    price_scale: float

    def __call__(self, key: str) -> Floats:
        technology = self.values.year.inputs.case.technologies[self.values.name]
        return self.values(key) / self.price_scale if technology.role_of(key) is Role.PRICE else self.values(key)

    def drawn(self, state: str) -> Floats:
        return self.values.drawn(state)


def _table(rows: Sequence[Floats]) -> Floats:
    return np.array(np.broadcast_arrays(*rows), dtype=float) if rows else np.zeros((0, 1))


def read_year(inputs: Inputs, future: int, year: int, price_scale: float = 1.0) -> YearData:
    """Read one year's data, with every price divided by `price_scale`."""
    system, case, raw = inputs.system, inputs.case, YearValues(inputs, future, year)
    demand, reactive = np.zeros((2, len(system.topology.buses), len(system.timeline)))
    for name, load in case.electric_loads.items():
        power = raw(f"loads.{name}.power").clip(0)
        demand[system.bus_index(load.bus)] += power
        reactive[system.bus_index(load.bus)] += power * np.tan(np.arccos(load.power_factor))

    def value(path: str, default: float = 0.0) -> Floats:
        return raw.get(path, default) / price_scale if is_price(path, system) else raw.get(path, default)

    def lost_load_price(carrier: str) -> Floats:
        own = f"unserved.carriers.{carrier}"
        return np.asarray(value(own if own in inputs.parameters else "unserved.price") / inputs.after_tax[future, year])

    def by_account(key: str, default: float = 0.0) -> Floats:
        return _table([value(f"{account.path}.{key}", default) for account in system.accounts])

    prices = {name: prices_of(case.tariffs[name], rates, value) for name, rates in system.rates.items()}
    connected = _connected(inputs, future, year)
    min_import = np.where(connected, by_account("min_import"), 0)
    sells = [account.tariff is None or case.tariffs[account.tariff].export is not None for account in system.accounts]
    may_export = connected & (min_import == 0) & np.array(sells, dtype=bool)[:, None]
    ratings = _table([value(f"network.lines.{line}.rating") for line in system.topology.lines])
    data = YearData(
        demand=demand,
        reactive_demand=reactive,
        carrier_demand=_carrier_demand(raw),
        carrier_unserved_price=_table([lost_load_price(carrier) for carrier, _ in system.carrier_buses]),
        surplus=_table([(-raw(f"loads.{name}.power")).clip(0) for name in system.signed_loads]),
        technologies={name: _ScaledValues(TechnologyValues(raw, name), price_scale) for name in case.technologies},
        connected=connected,
        may_export=may_export,
        import_limit=np.where(connected, by_account("import_limit", np.inf), 0),
        min_import=min_import,
        export_limit=np.where(may_export, by_account("export_limit"), 0),
        import_emission_rate=by_account("emissions"),
        rating=ratings,
        penetration=value("limits.penetration.share", np.inf),
        least_renewable_share=float(value("limits.renewable_share")[0]),
        most_emissions=float(value("limits.emissions")[0]),
        unserved_price=lost_load_price(ELECTRICITY),
        emission_price=float(value("emissions.price")[0]) / 1000,
        prices={
            name: each if has_minimum(case.tariffs[name]) else replace(each, fixed=0.0) for name, each in prices.items()
        },
    )
    for index in np.flatnonzero((data.min_import > data.import_limit).any(axis=1)):
        message = f"it is above import_limit in year {year + 1}"
        raise InputError(Fault(f"{system.accounts[index].path}.min_import", message, "Lower it, or raise the limit."))
    return data


def _carrier_demand(raw: YearValues) -> Floats:
    system = raw.inputs.system
    demand = np.zeros((len(system.carrier_buses), len(system.timeline)))
    for carrier in system.carriers:
        for name, load in system.case.loads_of(carrier).items():
            demand[system.carrier_buses.index((carrier, system.bus_index(load.bus)))] += raw(f"loads.{name}.power")
    return demand


def _connected(inputs: Inputs, future: int, year: int) -> Flags:
    """Find the steps in which each account can carry power. A step that an outage touches is down as a whole."""
    system, timeline = inputs.system, inputs.system.timeline
    ever_down = any(each.outages or each.failure for each in inputs.case.grid.values())
    connected = np.ones((len(system.accounts), len(timeline) if ever_down else 1), dtype=bool)
    for index, (name, connection) in enumerate(inputs.case.grid.items()):
        connected[index] &= system.profiles.draws.connection_up.get(name, True)
        for position, outage in enumerate(connection.outages):
            key = f"grid.{name}.outages.{position}"
            if not (start := first_step(timeline, outage.start)):
                span = f"{timeline.clock.min():%Y-%m-%d %H:%M} to {timeline.clock.max():%Y-%m-%d %H:%M}"
                raise InputError(Fault(f"{key}.start", f"{outage.start} is in no step", f"The steps run from {span}."))
            steps = steps_down(timeline, start[1], float(inputs.at(f"{key}.hours", future, year)[0]))
            connected[index, (start[0] + np.arange(steps)) % len(timeline)] = False
    return connected

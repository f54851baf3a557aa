"""Storage: charge, state of charge, and the random state of a sampled hour. Its discharge is its output."""

import numpy as np

from dgplan.lp.algebra import columns_of, select
from dgplan.lp.expression import labelled
from dgplan.model.dispatch.builder import DispatchBuilder


def add_storage(builder: DispatchBuilder) -> None:
    system, stores = builder.system, builder.system.stores
    charge = builder.by_step("charge", store=len(stores))
    builder.by_step("level", store=len(stores))
    builder.supply.append(builder.at_buses(charge, "store", system.site_bus[stores], -1))
    builder.never_both(columns_of(charge), columns_of(builder["output"])[stores])
    storage_balance(builder)
    storage_limits(builder)
    if builder.rewards_resale:
        storage_power(builder)


def storage_balance(builder: DispatchBuilder) -> None:
    """level[t] = (1 - self_discharge)^step x level[t - 1] + step x (efficiency x charge - output / efficiency)."""
    stores, timeline = builder.system.stores, builder.system.timeline
    step = timeline.step_hours
    kept = builder.site_data(lambda each: (1 - each.self_discharge) ** step, stores, "store")
    stored = builder.site_data(lambda each: step * each.charge_efficiency, stores, "store")
    drawn = builder.site_data(lambda each: step / each.discharge_efficiency, stores, "store")
    before = select(builder["level"], "step", timeline.previous, "step")
    discharge = select(builder["output"], "site", stores, "store")
    builder.require(
        "storage_balance", builder["level"] == kept * before + stored * builder["charge"] - drawn * discharge
    )


def storage_limits(builder: DispatchBuilder) -> None:
    """min_charge x capacity <= level <= capacity, and charge <= availability x charge_rate x capacity."""
    stores = builder.system.stores
    energy = builder.capacity(stores, "store")
    builder.require("level_limit", builder["level"] <= energy)
    least = builder.site_data(lambda each: each.min_charge, stores, "store")
    if least.values.any():
        builder.require("least_level", builder["level"] >= least * energy)
    rate = builder.site_data(lambda each: each.availability * each.charge_rate, stores, "store")
    builder.require(
        "charge_limit", builder["charge"] <= rate * builder.capacity(builder.system.power_capacity[stores], "store")
    )


def storage_power(builder: DispatchBuilder) -> None:
    """charge / charge_rate + output / c_rate <= availability x capacity.

    It follows from never doing both, and keeps the relaxation near the truth where prices reward doing both.
    """
    stores = builder.system.stores
    ratio = builder.site_data(lambda each: each.discharge_rate / each.charge_rate, stores, "store")
    rate = builder.site_data(lambda each: each.availability * each.discharge_rate, stores, "store")
    used = ratio * builder["charge"] + select(builder["output"], "site", stores, "store")
    builder.require("storage_power", used <= rate * select(builder.power, "site", stores, "store"))


def sampled_storage(builder: DispatchBuilder) -> None:
    """In a sampled hour, output <= state x (1 - min_charge) x discharge_efficiency x capacity."""
    system, sites = builder.system, builder.system.sites_of("storage")
    drawn = system.profiles.draws.state_of_charge
    state = np.array([drawn[system.sites[index].technology, system.sites[index].bus] for index in sites])
    usable = builder.site_data(lambda each: (1 - each.min_charge) * each.discharge_efficiency, sites, "store")
    held = labelled(state, "store", "step") * (usable * builder.capacity(sites, "store"))
    builder.require("sampled_storage", select(builder["output"], "site", sites, "store") <= held)

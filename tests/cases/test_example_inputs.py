"""The example cases' inputs, checked against their papers without the solver."""

import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dgplan.case.loader import load_case, override
from dgplan.fields.section import values_in
from dgplan.inputs.sampling.hours import draw_sample
from dgplan.inputs.timeline import Use
from dgplan.inputs.topology import build_topology
from dgplan.verify.power_flow import run_power_flow

CASES = Path(__file__).parents[2] / "cases"


def profiles_of(name):
    return pd.read_csv(CASES / f"{name}.csv", index_col="time", parse_dates=True)


def test_the_profiles_are_current():
    made = runpy.run_path(str(CASES / "make_profiles.py"))["make_profiles"]()
    assert set(made) == {file.name for file in CASES.glob("*.csv")}
    stale = [name for name, text in made.items() if (CASES / name).read_text() != text]
    assert not stale, "Run python cases/make_profiles.py"


@pytest.mark.parametrize(
    ("name", "scenarios"),
    [
        ("starter", 6),
        ("business", 6),
        ("home", 3),
        ("bills", 1),
        ("depot", 1),
        ("building", 1125),
        ("building-shared", 1125),
        ("building-yearly", 1125),
        ("building-calibrated", 1125),
        ("clinic", 1),
        ("island", 81),
        ("prosumers", 20),
        ("prosumers-calibrated", 20),
        ("feeder", 1),
        ("wires", 3),
        ("heat", 3),
        ("village", 3),
    ],
)
def test_each_case_loads_at_its_size(name, scenarios):
    file = CASES / f"{name}.yaml"
    assert file.read_text("utf-8").startswith("# yaml-language-server: $schema=../schemas/case.schema.json\n")
    assert (
        math.prod(factor.points or len(factor.branches) for factor in load_case(file).uncertainty.values()) == scenarios
    )


def test_the_building_costs_what_table_6_says_when_nothing_is_bought():
    load = profiles_of("building").load_kw
    month, hour = load.index.month, load.index.hour
    summer = np.select([(hour >= 13) & (hour < 19), (hour >= 10) & (hour < 21)], [0.3773, 0.2653], 0.1852)
    winter = np.where((hour >= 17) & (hour < 21), 0.2064, 0.1896)
    bill = load @ np.where((month >= 5) & (month <= 9), summer, winter)
    growth = np.array([[1.02], [1.025], [1.03], [1.035], [1.04]])
    costs = bill * ((growth / 1.02) ** np.arange(10)).sum(axis=1)
    assert costs @ [0.1, 0.2, 0.4, 0.2, 0.1] == pytest.approx(631_682, rel=1e-4)
    assert costs.max() == pytest.approx(660_181, rel=1e-3)


def test_the_island_has_its_peak_and_room_for_its_least_supply():
    case, year = load_case(CASES / "island.yaml"), profiles_of("island")
    assert (len(year), year.load_kw.max()) == (8760, 70_000)
    assert 1.15 * max(year.pv_kw_per_kw.max(), year.wind_kw_per_kw.max()) <= 1
    least = sum(part.existing.profile * part.min_output.profile for part in case.technologies.values())
    assert least + case.grid["upstream"].min_import.profile < year.load_kw.min()


def test_the_island_prices_table_3s_first_purchases():
    case = load_case(CASES / "island.yaml")
    units = case.technologies["pv"].units | case.technologies["wind"].units
    price = sum(units[name].cost.profile for name in ("pv7", "pv8", "wd1", "wd2", "wd3", "wd4"))
    rate, life = case.horizon.discount_rate, case.technologies["pv"].lifetime
    assert price / (1 - (1 + rate) ** -life) / (1 + rate) == pytest.approx(47.849e6, abs=500)


def test_the_prosumers_day_has_its_totals_and_the_network_carries_it():
    case, day = load_case(CASES / "prosumers.yaml"), profiles_of("prosumers")
    network, topology = case.network, build_topology(case)
    kw, kvar = np.zeros((2, 24, 16))
    for load in case.loads.values():
        bus = topology.buses.index(load.bus)
        kw[:, bus] = day.load_kw * case.series[load.power.profile].scale
        kvar[:, bus] = kw[:, bus] * math.tan(math.acos(load.power_factor))
    assert (len(topology.buses), len(topology.lines), kw.sum(axis=1).argmax()) == (16, 18, 15)
    assert (kw.sum(), kw[15].sum(), 365 * day.pv_kw_per_kw.sum()) == pytest.approx((218_830, 12_520, 2473), rel=1e-4)
    flow = run_power_flow(topology, network.voltage, [topology.buses.index("1")], network.source_voltage, kw, kvar)
    assert network.voltage_limits[0] < flow.voltage.min() < flow.voltage.max() < network.voltage_limits[1]
    assert (flow.line_kva < [line.rating.profile for line in network.lines.values()]).all()


def test_the_feeder_matches_table_6_when_nothing_is_bought():
    case = override(load_case(CASES / "feeder.yaml"), ["time.sample.count=100000"])
    named = {path: value for path, value in values_in(case) if isinstance(value.profile, str)}
    uses = [Use(path, value.profile, value.measure.kind) for path, value in named.items() if "price" not in path]
    profiles = draw_sample(case, uses, build_topology(case).buses)
    demand = {load.bus: profiles.by_path[f"loads.{name}.power"] for name, load in case.loads.items()}

    def can_take(bus):
        beyond = {name: line for name, line in case.network.lines.items() if line.start == bus}
        return demand.get(bus, 0) + sum(
            np.minimum(can_take(line.end), line.rating.profile) * profiles.draws.line_up[name]
            for name, line in beyond.items()
        )

    supply = profiles.by_path["grid.main_supply.import_limit"] * profiles.draws.connection_up["main_supply"]
    served = np.minimum(supply, can_take("1"))
    cost, unserved = np.sort(0.145 * served), np.sort(sum(demand.values()) - served)
    # The paper's cost is a mean of 250 hours whose sd is 23, so its standard error is 1.5.
    assert cost.mean() == pytest.approx(170.27, abs=1.5)
    assert cost[80_000:].mean() == pytest.approx(179.24, abs=0.6)
    assert (unserved.mean(), unserved[80_000:].mean()) == pytest.approx((1109.21, 1656.53), rel=0.005)

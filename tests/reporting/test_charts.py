"""What the charts draw, read from the figures themselves."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from dgplan import api
from dgplan.reporting.charts import energy, money, network, operation, purchases, risk
from dgplan.reporting.charts.canvas import NARROW, WIDE
from dgplan.reporting.charts.catalogue import makers_for
from dgplan.reporting.charts.rendering import drawn, house_style
from dgplan.reporting.tables.cash_flow import cash_flow_table
from dgplan.reporting.tables.plans import purchases_table
from dgplan.reporting.tables.view import View
from tests.report_pages import page_of
from tests.small_cases import FEEDER, UNCERTAIN_DEMAND, battery, case, factor, gas, load, near, pv, solve

SAMPLED = """
time: {weight: null, sample: {count: 100000}}
series: {demand: {distribution: normal, mean: 10, sd: 2, min: 0}}
loads: {site: {power: demand}}
unserved: last_resort
grid: {utility: {import_limit: 8}}
"""


def bars(chart, panel=0):
    """The width and height of each bar, series by series."""
    with house_style():
        axes = drawn(chart).axes[panel]
    return np.array([np.ptp(path.vertices, axis=0) for each in axes.collections for path in each.get_paths()])


def test_purchases_by_year_and_by_branch():
    # Demand is 10, then 10 or 30, then 10, 30 or 50. What is bought lasts.
    tree = """
    uncertainty:
      demand:
        scales: loads.site.power
        revealed: 2
        branches:
          flat: {probability: 0.5, value: 1}
          high:
            probability: 0.5
            by_year: [1, 3]
            then: {revealed: 3, branches: {stays: {probability: 0.5, value: 3}, more: {probability: 0.5, value: 5}}}
    """
    view = View(solve("horizon: {years: 3}", gas("capex: 2, lifetime: 3"), tree))
    assert bars(purchases.by_year(view))[:, 1] == near([10, 10, 5])
    assert bars(purchases.by_branch(view))[:, 0] == near([10, 30, 50])


def test_a_few_scenarios_are_one_chart():
    # Buying nothing costs 30, 60 or 180, and 20 kW cost 20, 20 or 140.
    assert bars(risk.distribution(View(solve(UNCERTAIN_DEMAND)), "cost"))[:, 0] == near([30, 60, 180, 20, 20, 140])
    assert risk.yearly(View(solve(UNCERTAIN_DEMAND, "horizon: {years: 2}"))) is None


def test_cash_flow_and_where_the_savings_come_from():
    # 10 kW cost 10, and in each of two years save 30 for 5 of fuel. Discounted at 100%, a year's sum counts 0.75 times.
    view = View(solve("horizon: {years: 2, discount_rate: 100%}", gas("capex: 1, lifetime: 2, fuel_price: 0.5")))
    assert bars(money.cash_flow(view))[:, 1] == near([10, 25, 25])
    assert bars(money.sources_of_savings(view))[:, 0] == near([22.5, 3.75, 10, 8.75])
    assert cash_flow_table(view).rows[1] == ("1", "", "30.00", "-5.00", "25.00", "15.00")


def test_where_the_energy_goes():
    # 30 kWh of sun serve 10 at once, and the battery turns 20 into the other 10.
    layers = pv("availability: [1, 0], capex: 0.1, lifetime: 1"), load([10, 10])
    chart = energy.flows(View(solve(*layers, battery("existing: 20, c_rate: 1, charge_efficiency: 0.5"))))
    assert bars(chart)[:, 0] == near([30, 20])
    assert bars(chart, panel=1)[:, 0] == near([20, 20, 10])


def test_the_distribution_weighs_scenarios_by_probability(monkeypatch):
    monkeypatch.setattr("dgplan.reporting.tables.view.MAX_SCENARIOS_LISTED", 1)
    # With 20 kW, the cost is 20 in 80% of futures and 140 in the rest.
    chart = risk.distribution(View(solve(UNCERTAIN_DEMAND)), "cost")
    assert bars(chart)[:, 1] == near([80, 20])
    assert bars(chart, panel=1)[:, 1] == near([50, 30, 20])


def test_the_factor_that_drives_the_risk():
    # The cost is 30 x (1 or 3) x (1 or 2): 30, 60, 90 or 180, with a variance of 3150. The means are 45 or 135 by
    # demand, a variance of 2025, and 60 or 120 by price.
    demand = factor("demand", "scales: loads.site.power", low=(0.5, 1), high=(0.5, 3))
    price = factor("price", "scales: tariffs.t.energy", low=(0.5, 1), high=(0.5, 2))
    chart = risk.drivers(View(solve(price, demand)))
    assert "demand matters most, with 64.3% of the variance" in chart.caption
    assert bars(chart)[:, 0] == near([45, 30, 45, 30])


def test_yearly_limits_and_emissions(tmp_path):
    # 10 kW of gas emit 5 t a year, where the grid would emit 10.
    layers = "{horizon: {years: 2}, grid: {utility: {emissions: 1000}}, risk: {limits: [{yearly_cvar: 25}]}}"
    page = page_of(solve(layers, gas("capex: 2, lifetime: 2, emissions: 500")), tmp_path)
    assert "limit on the CVaR at 95%" in page["yearly-cost"]
    assert "emit 10 t, 50% less than when buying nothing" in page["emissions"]


def test_the_typical_day_is_the_one_nearest_the_mean():
    days = [1] * 24 + [4] * 24 + [10] * 24
    chart = operation.dispatch(View(solve(load(days), gas("existing: 0.5"))))
    assert chart.title == "A typical day"
    assert bars(chart).ravel() == near([24, 0.5, 24, 3.5])


def test_equipment_that_idles_on_the_typical_day_is_shown_on_its_busiest():
    # The grid gives 8 kW at most, so the dearer gas runs only on the day of 10 kW.
    layers = load([1] * 24 + [4] * 24 + [10] * 24), "grid: {utility: {import_limit: 8}}"
    chart = operation.dispatch(View(solve(*layers, gas("existing: 5, running_cost: 9"))))
    assert chart.title == "The busiest day"
    assert bars(chart).ravel() == near([24, 2, 24, 8])


def test_a_frontiers_charts_show_the_point_that_its_decision_opens_with():
    # Each unit serves 3 kW of the 6 that the grid cannot. The first costs 1 and the second 100, so the elbow buys one.
    units = "cheap: {size: 3, cost: 1, count: 1}, dear: {size: 3, cost: 100, count: 1}"
    layers = load([10, 10]), gas(f"lifetime: 1, running_cost: 4, units: {{{units}}}")
    site = "{unserved: last_resort, grid: {utility: {import_limit: 4}}}"
    view = View(api.frontier(case(*layers, site), between=["cost", "unserved"], jobs=1))
    assert "point 2 serves 14 kWh" in makers_for(view)["the energy"](view).caption
    assert makers_for(view)["the dispatch"](view).title.endswith("under point 1")


def test_sampled_hours_are_labelled_and_the_file_stays_small(tmp_path):
    page = page_of(api.evaluate(case(SAMPLED, gas("existing: 2")), []), tmp_path)
    assert "Cost in one hour" in page["cost-distribution"]
    assert "Unserved energy in one hour (kWh)" in page["unserved-distribution"]
    assert "from the highest demand to the lowest" in page["dispatch"]
    assert "worst 5% of hours" in page["recommendation"]
    assert "100,000 random hours. VaR and CVaR are those of a single hour" in page["cautions"]
    assert len(page.source) < 150_000


def test_network_charts(tmp_path):
    # The line carries 4 of the 10 kW, and 3 kW of PV leave 3 unserved.
    layers = FEEDER, "{unserved: {price: 9}, network: {lines: {ab: {rating: 4, r: 5}}}}"
    page = page_of(solve(*layers, pv("availability: 1, capex: 5, lifetime: 1, max: 3, buses: [b]")), tmp_path)
    assert "the busiest line, ab, peaks at 100% of its rating" in page["network"]
    assert "3 kWh unserved, 50% less" in page["unserved-by-bus"]
    assert "0.980 per unit at bus b" in page["voltage"]  # 5 ohms x 4 A of 1 kV


def test_purchases_of_any_unit_at_a_bus_or_on_a_line(tmp_path):
    solved = solve(FEEDER, pv("availability: 1, capex: 1, lifetime: 1, max: 3, buses: [b]"))
    (row,) = solved.plan
    rows = [row, row | {"technology": "tank", "capacity": 5.0}, row | {"technology": "cable", "bus": "ab"}]
    units = {"pv": "kW", "tank": "m3", "cable": "kVA"}
    result = replace(solved, summary={**solved.summary, "plan": rows, "capacity_units": units})
    page = page_of(result, tmp_path)
    assert "3 kW of PV at bus b, 5 m3 of tank at bus b and 3 kVA of cable on line ab" in page["recommendation"]
    assert all(words in page["network"] for words in ("kW bought", "m3 bought", "line with a purchase"))
    assert all(words in page["purchases-by-bus"] for words in ("(m3)", "bus b", "(kVA)", "line ab"))
    assert purchases_table(result, {"Plan": result.summary}).headers == ("Technology", "Bus or line", "Plan")


def test_every_bus_has_a_place_of_its_own():
    ends = np.array([[0, 1], [2, 1], [1, 3], [2, 3], [0, 1], [4, 5]])
    places, parent = network.lay_out(6, ends, [0])
    assert places.tolist() == [[0, 0], [1, 0], [2, 0], [2, -1], [0, -2], [1, -2]]
    assert parent.tolist() == [-1, 0, 1, 1, -1, 4]


@pytest.mark.parametrize(
    ("name", "width", "most_listed"), [("gas", NARROW, 8), ("Wärmepumpe " * 12, NARROW, 1), ("gas", WIDE, 1)]
)
def test_no_text_is_cut_off_or_covers_another(name, width, most_listed, monkeypatch):
    monkeypatch.setattr("dgplan.reporting.tables.view.MAX_SCENARIOS_LISTED", most_listed)
    technologies = {
        f"{name}{index}": {"kind": "generator", "capex": 1, "lifetime": 1, "max": 2e6} for index in range(3)
    }
    branches = {f"{name}{value}": {"probability": 0.5, "value": value} for value in (1, 2)}
    paths = {f"{name}a": "loads.site.power", f"{name}b": "tariffs.t.energy"}
    factors = {each: {"scales": path, "revealed": 2, "branches": branches} for each, path in paths.items()}
    view = View(solve("horizon: {years: 30}", load([4e6]), {"technologies": technologies, "uncertainty": factors}))
    charts = [chart for make in makers_for(view).values() if (chart := make(view))]
    assert {"purchases-by-branch", "risk-drivers", "cost-distribution"} <= {chart.name for chart in charts}
    for chart in charts:
        with house_style():
            figure = drawn(chart, width)
            renderer = FigureCanvasAgg(figure).get_renderer()
            texts = [*figure.texts, *(text for axes in figure.axes for text in axes.texts)]
            boxes = [text.get_window_extent(renderer) for text in texts]
        for text, box in zip(texts, boxes, strict=True):
            assert all(figure.bbox.contains(*corner) for corner in box.corners()), (chart.name, text)
            assert box.count_overlaps(boxes) == 1, (chart.name, text)

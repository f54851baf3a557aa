import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError, InternalError
from dgplan.model.dispatch.technologies import TechnologyModel
from dgplan.reporting.charts import network
from dgplan.reporting.tables.view import View
from dgplan.reporting.text.plan import listed
from tests.small_cases import (
    FEEDER,
    assert_plan,
    battery,
    both_methods,
    bought,
    case,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
    technology,
)
from tests.technologies.examples import FAILS, SAMPLED


def reinforcing(of, keys="capex: 2, lifetime: 1"):
    return technology("reinforcement", "it", f"of: {of}, {keys}")


def utility(keys):
    return f"grid: {{utility: {{{keys}}}}}"


THIN_LINE = FEEDER, "network: {lines: {ab: {rating: 4}}}"
DEAR_GAS = gas("existing: 10, running_cost: 9")
CONGESTED = (*THIN_LINE, DEAR_GAS, gas("buses: [b]"), reinforcing("ab"))
WEAK_GRID = utility("import_limit: 4"), DEAR_GAS, reinforcing("utility")
EXAMPLES = [
    (*CONGESTED, "network: {flow: lindistflow, lines: {ab: {r: 0.1}}}"),
    (*CONGESTED, SAMPLED, f"network: {{lines: {{ab: {{{FAILS}}}}}}}"),
    (*WEAK_GRID, SAMPLED, utility(FAILS)),
]


def test_a_line_is_reinforced_and_loaded_against_its_new_rating():
    # Each kW over the line's 4 costs 2, and replaces gas at 9 by the grid at 3.
    result = solve(*CONGESTED, reinforcing("ab", "capex: 2000 /MVA, max: 5 kVA"))
    assert_plan(result, 5 * 2 + 9 * 3 + 9, it=5)
    assert result.plan[0]["bus"] == "ab"
    assert result.ac["highest_loading"] == pytest.approx(1, abs=0.001)
    assert result.data["reinforced_rating"].values.ravel() == near([9])
    assert listed(View(result), result.plan) == "5 kW of it on line ab"
    assert "peaks at 100% of its rating" in network.diagram(View(result)).caption
    assert api.evaluate(case(*CONGESTED), result.plan).expected_cost == near(46)


def test_both_limits_of_a_connection_rise():
    # 6 kW more serve the first hour. A kW beyond that sells one more kWh for 2.5, up to all 20.
    selling = load([10, 0]), pv("existing: 20, availability: [0, 1]"), tariff("export: {price: 2.5}")
    result = solve(*WEAK_GRID, *selling, utility("export_limit: 1"))
    assert_plan(result, 19 * 2 + 30 - 20 * 2.5, it=19)


def test_a_stronger_connection_still_sells_nothing_without_an_export_and_carries_nothing_in_an_outage():
    outage = utility("outages: [{start: 2017-01-01 01:00, hours: 1}]")
    result = solve(*WEAK_GRID, outage, "time: {start: 2017-01-01}", load([10, 10]))
    assert_plan(result, 6 * 2 + 30 + 90, it=6)
    earning = solve(*WEAK_GRID, pv("existing: 20, incentive: 5"))
    assert_plan(earning, -50)


@both_methods
@pytest.mark.parametrize("of", ["utility", "buyer"])
def test_what_passes_between_two_connections_grows_with_either(of, method):
    # Each kW that passes is bought for 3 and sold for 6. The other connection stops it at 50.
    limits = {"utility": 50, "buyer": 50, of: 5}
    trading = {
        "grid": {
            "utility": {"import_limit": limits["utility"]},
            "buyer": {"tariff": "u", "import_limit": 0, "export_limit": limits["buyer"]},
        },
        "tariffs": {"u": {"energy": 7, "export": {"price": 6}}},
    }
    assert_plan(solve(load([0]), trading, reinforcing(of), method=method), 45 * 2 - 50 * 3, it=45)


def test_reselling_through_a_battery_is_bounded_by_the_new_limit():
    # It can buy in one hour and sell in the other, for a gain of 3 a kW, but never do both in one hour.
    reselling = load([0, 0]), tariff("energy: 1, export: {price: 4}"), battery("existing: 30, c_rate: 1")
    result = solve(*reselling, utility("import_limit: 4, export_limit: 4"), reinforcing("utility"))
    assert_plan(result, 26 * 2 - 30 * 3, it=26)


def test_parallel_lines_share_as_before_so_the_weaker_still_binds():
    twin = "network: {lines: {twin: {from: a, to: b, x: 1, rating: 4.5}}}"
    assert_plan(solve(*CONGESTED, twin), 0.5 * 2 + 9 * 3 + 9, it=0.5)


@both_methods
def test_a_tree_builds_the_line_only_where_growth_comes(method):
    # Now 2 kW are short in one hour, which a battery covers for 20. If 16 are, nothing is spare to charge it.
    growth = factor("growth", "scales: loads.site.power, revealed: 2", flat=(0.75, 1), fast=(0.25, "by_year: [1, 3]"))
    layers = (
        *THIN_LINE,
        "horizon: {years: 2}\ngrid: {utility: {tariff: null}}",
        load([2, 6]),
        battery("buses: [b], capex: 10, c_rate: 1, lifetime: 2"),
        reinforcing("ab", "lifetime: 2, units: {cable: {size: 0.02 MVA, cost: 100}}"),
        growth,
    )
    result = solve(*layers, method=method)
    assert result.expected_cost == near(20 + 0.25 * 100)
    assert bought(result.plan, "technology", "year", "node") == near(
        {("battery", 1, "all"): 2, ("it", 2, "growth=fast"): 20}
    )


def test_a_reinforced_line_carries_more_in_an_outage_too():
    # The grid is at the load's own bus, so the line matters only when the generator must serve it.
    far = gas("buses: [a]"), utility("bus: b"), "resilience: {hours: 1}"
    assert_plan(solve(*CONGESTED, *far), 6 * 2 + 30, it=6)


def test_a_connection_in_a_network_is_not_called_a_line():
    result = solve(FEEDER, *WEAK_GRID, gas("buses: [b]"))
    assert listed(View(result), result.plan) == "6 kW of it on connection utility"


@pytest.mark.parametrize(("layers", "rule"), [(CONGESTED, "rating"), (WEAK_GRID, "import_limit")])
def test_a_model_that_adds_too_much_fails_the_check(layers, rule, monkeypatch):
    add = TechnologyModel.add_rating
    monkeypatch.setattr(TechnologyModel, "add_rating", lambda model, kva: add(model, 2 * kva))
    with pytest.raises(InternalError, match=f"rule {rule}"):
        solve(*layers)


def test_a_cap_that_is_too_low_is_named():
    with pytest.raises(InfeasibleError, match=r"line ab is at its rating.*raise technologies\.it\.max"):
        solve(*THIN_LINE, reinforcing("ab", "capex: 2, lifetime: 1, max: 1"))


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ((FEEDER, reinforcing("ab")), "line 'ab' has no rating to raise"),
        ((reinforcing("utility"),), "the connection 'utility' has no limit to raise"),
        ((*CONGESTED, "grid: {ab: {bus: a}}"), "both a line and a connection"),
        ((*CONGESTED, technology("reinforcement", "it", "buses: [b]")), "buses"),
    ],
)
def test_what_cannot_be_reinforced_is_refused(layers, told):
    with pytest.raises(InputError, match=told):
        api.load(case(*layers))


def test_a_limit_that_only_a_factor_sets_can_be_raised():
    limit = factor("limit", "sets: grid.utility.import_limit", low=(0.5, 4), high=(0.5, 8))
    assert_plan(solve(limit, reinforcing("utility")), 6 * 2 + 30, it=6)


def test_a_misspelt_line_is_named_with_its_line_in_the_file(tmp_path):
    (path := tmp_path / "case.yaml").write_text(
        "version: 1\n"
        "network: {voltage: 1, lines: {feeder: {from: a, to: b, x: 1, rating: 4}}}\n"
        "technologies:\n"
        "  cable:\n"
        "    kind: reinforcement\n"
        "    of: feedr\n",
        encoding="utf-8",
    )
    with pytest.raises(InputError, match="Did you mean 'feeder'") as raised:
        api.load(path)
    assert [(fault.key, fault.line) for fault in raised.value.faults] == [("technologies.cable.of", 6)]

"""The independent check fails when a solved dispatch, plan or cost is corrupted."""

from dataclasses import replace

import numpy as np
import pytest

from dgplan import api
from dgplan.errors import InternalError
from dgplan.model.goal import EXPECTED_COST, Goal, RiskLimit
from dgplan.settings import Settings
from dgplan.studies.study import open_study
from dgplan.system.plan import Plan
from dgplan.verify.caps import broken_caps
from tests.small_cases import FEEDER, battery, case, gas, load, tariff

# Gas gives 2 kW and the battery shifts 3 kWh, so the line carries 11 and then 5 kW.
CASE = case(
    FEEDER,
    "{network: {flow: lindistflow, lines: {ab: {r: 1, rating: 12}}}, grid: {utility: {import_limit: 15}}}",
    load([10, 10]),
    tariff("energy: [1, 5], export: {price: 0.5}"),
    gas("buses: [b], capex: 1, lifetime: 1, max: 2, ramp: 0.25, min_output: 0.5"),
    battery("buses: [b], existing: 3, c_rate: 1"),
)


@pytest.fixture(scope="module")
def solved():
    with open_study(api.load(CASE), Settings(jobs=1)) as study:
        yield study, study.best(study.goal).solution


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ([("exported", 0, 0, -1)], "exported >= 0"),
        ([("output:gas", 0, 0, 1)], "output_limit"),
        ([("output:gas", 0, 0, -1.5)], "least_output"),
        ([("output:gas", 0, 0, -0.75)], "ramp_up"),
        ([("change:gas", 0, 0, 0.1)], "ramp"),
        ([("level:battery", 0, 0, -1)], "storage_balance"),
        ([("level:battery", 0, 0, 1), ("level:battery", 0, 1, 1)], "level_limit"),
        ([("level:battery", 0, 0, -1), ("level:battery", 0, 1, -1)], "level >= 0"),
        ([("charge:battery", 0, 0, 1), ("output:battery", 0, 0, 1)], "charge_limit"),
        (
            [("charge:battery", 0, 1, 1), ("charge:battery", 0, 0, -1), ("level:battery", 0, 0, -1)],
            "never charge and discharge",
        ),
        ([("imported", 0, 0, 5)], "import_limit"),
        ([("imported", 0, 1, 1), ("exported", 0, 1, 1)], "never buy and sell"),
        ([("imported", 0, 0, -0.01)], "balance"),
        ([("imported", 0, 0, float("nan"))], "imported >= 0"),
        ([("reactive_flow", 0, 0, 6)], "rating"),
        ([("reactive_flow", 0, 1, 1)], "reactive_balance"),
        ([("voltage", 1, 0, 1)], "voltage_drop"),
        ([("voltage", 0, 0, 1), ("voltage", 1, 0, 1)], "source_voltage"),
    ],
)
def test_a_corrupted_dispatch_breaks_its_rule(solved, changes, rule):
    study, found = solved
    flows = {name: values.copy() for name, values in found.flows[0].items()}
    for name, row, step, change in changes:
        flows[name][row, step] += change
    with pytest.raises(InternalError, match=f"rule {rule} by"):
        study.check(replace(found, flows=[flows]), study.goal)


@pytest.mark.parametrize("error", [-0.01, 0.01])
def test_a_cost_that_the_dispatch_does_not_have(solved, error):
    study, found = solved
    with pytest.raises(InternalError, match="recomputed cost"):
        study.check(replace(found, totals=replace(found.totals, cost=found.totals.cost + error)), study.goal)


def test_a_plan_above_its_cap(solved):
    study, found = solved
    with pytest.raises(InternalError, match=r"technologies\.gas\.max"):
        study.check(replace(found, plan=replace(found.plan, amounts=found.plan.amounts * 1.1)), study.goal)


def test_a_broken_limit_and_a_bound_above_the_cost(solved):
    study, found = solved
    cost = 2 + 11 + 25
    assert study.check(found, Goal(risk_limits=(RiskLimit(EXPECTED_COST, cost),))).cost == pytest.approx([cost])
    with pytest.raises(InternalError, match="breaks the limit"):
        study.check(found, Goal(risk_limits=(RiskLimit(EXPECTED_COST, cost - 0.01),)))
    with pytest.raises(InternalError, match="independent check"):
        study.check(replace(found, bound=cost + 0.01), study.goal)


@pytest.mark.parametrize("kvar", [-1, 1])
def test_reactive_power_through_a_connection_that_is_down(kvar):
    down = "grid: {utility: {outages: [{start: 2017-01-01, hours: 1}]}}"
    document = case(FEEDER, "network: {flow: lindistflow}", down, gas("buses: [b], existing: 10"))
    with open_study(api.load(document), Settings(jobs=1)) as study:
        found = study.baseline.solution
        flows = {**found.flows[0], "reactive_import": found.flows[0]["reactive_import"] + kvar}
        with pytest.raises(InternalError, match="rule reactive_import by"):
            study.assess(replace(found, flows=[flows]))


def test_a_dispatch_that_lacks_a_variable(solved):
    study, found = solved
    for name in found.flows[0].keys() - {"change:gas"}:
        flows = {key: values for key, values in found.flows[0].items() if key != name}
        with pytest.raises(InternalError, match=f"lacks {name}"):
            study.assess(replace(found, flows=[flows]))


@pytest.mark.parametrize(
    ("amounts", "key"),
    [
        ([[0.5, 0], [0, 0]], "technologies.gas.units.one"),
        ([[-1, 0], [0, 0]], "technologies.gas"),
        ([[0, 0], [1, 0]], "horizon.invest_years"),
        ([[0, 0.5], [0, 0]], "technologies.gas.can_idle"),
    ],
)
def test_a_plan_that_cannot_be_carried_out(amounts, key):
    plant = gas("existing: 1, can_idle: true, lifetime: 2, units: {one: {size: 1, cost: 1}}")
    with open_study(api.load(case(plant, "horizon: {years: 2, invest_years: [1]}")), Settings()) as study:
        assert [fault.key for fault in broken_caps(Plan(study.problem.decisions, np.array(amounts)))] == [key]

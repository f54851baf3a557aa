"""What the duty costs, its recheck, and how both are shown. 10 kW for h hours take 10 h kWh, at 2 each."""

import csv
from dataclasses import replace

import pytest

from dgplan import api
from dgplan.errors import InternalError, TimeLimitError
from dgplan.model.outages import build
from dgplan.reporting.charts import survival
from dgplan.reporting.charts.rendering import drawn, svg_of
from dgplan.reporting.tables.order import tables_of
from dgplan.reporting.tables.view import View
from dgplan.reporting.text.recommendation import recommendation
from dgplan.studies import duty_price
from tests.small_cases import EXACT, battery, bought, case, factor, load, near, solve

DUTY = "resilience: {hours: 4}", battery("capex: 2, c_rate: 1, lifetime: 1, max: 70")
HEAVY_WEEK = (
    "time: {step: 24h, weight: null, reduce: monthly_days}\nresilience: {hours: 48}",
    load([10] * 10 + [20, 20] + [10] * 353),
    battery("max: null"),
)


def shown(result):
    return "\n".join(" | ".join(row) for each in tables_of(result) for row in [(each.title, each.note), *each.rows])


def test_the_price_is_what_the_duty_adds_to_the_best_plan_without_it():
    # Shifting the dear hour takes 10 kWh anyway, for 20 + 20. The duty needs 40 more, and so adds 80.
    result = solve(*DUTY, load([10, 10]), "tariffs: {t: {energy: [1, 9]}}")
    price = result.duty_price
    assert (price["expected_cost"], price["objective"], price["without"]["expected_cost"]) == near((80, 80, 40))
    assert bought(price["without"]["plan"]) == near({"battery": 10})
    assert "Cost | 120.00 | 40.00 | 80.00" in shown(result)
    assert "The duty adds 80.00 to the expected cost." in " ".join(recommendation(View(result)))


def test_the_price_follows_a_goal_on_savings():
    prices = factor("price", "scales: technologies.battery.capex", low=(0.5, 1), high=(0.5, 2))
    price = solve(*DUTY, prices, "risk: {of: savings, objective: {worst: 1}}").duty_price
    assert (price["expected_cost"], price["objective"]) == near((120, 160))


def test_a_duty_that_is_met_anyway_has_no_price():
    result = solve("resilience: {hours: 4}", battery("existing: 40, c_rate: 1"))
    assert result.duty_price["expected_cost"] == 0
    assert "None: no cheaper plan" in shown(result)


def test_the_plan_stands_if_there_is_no_time_to_price_it(monkeypatch):
    def too_late(study):
        raise TimeLimitError("")

    monkeypatch.setattr(duty_price, "_without_duty", too_late)
    result = solve(*DUTY)
    assert result.duty_price is None
    assert any("no time for it" in notice for notice in result.notices)


@pytest.mark.parametrize("layers", [(), HEAVY_WEEK], ids=["whole", "reduced"])
def test_a_plan_that_was_sized_for_too_short_an_outage_is_never_given(monkeypatch, layers):
    read = build._Reader.island
    monkeypatch.setattr(build._Reader, "island", lambda self: replace(read(self), length=read(self).length - 1))
    with pytest.raises(InternalError, match="rule reserve"):
        solve(*DUTY, *layers)


def test_reduced_time_is_judged_on_the_whole_series():
    block = solve(*DUTY, *HEAVY_WEEK).resilience
    # 960 kWh last four plain days, three from two days before the heavy ones or from the second, and two from between.
    assert block["worst"]["start"] in ("2017-01-10 00:00", "2017-01-11 00:00")
    assert (block["least_hours"], block["charge_from_reduced_time"]) == (48, False)
    assert block["mean_hours"] == pytest.approx(24 * (4 * 365 - 3 - 4) / 365)


def test_a_given_plan_that_falls_short_is_judged_and_written(tmp_path):
    # 35 kWh carry 5 + 10 + 15, or 10 + 15, or 15 + 20, or 20 + 5 + 10.
    rows = [{"technology": "battery", "year": 1, "capacity": 35}]
    result = api.evaluate(case(*DUTY, "resilience: {hours: 3}", load([5, 10, 15, 20])), rows, **EXACT)
    assert (result.resilience["is_met"], result.resilience["probability"]) == (False, 0.5)
    assert "The duty, which is NOT met | 3 h" in shown(result)
    api.save_result(result, tmp_path, report=False)
    saved = api.open_result(tmp_path)
    assert saved.data["least_hours"].values.tolist() == [3, 2, 2, 3]
    with (tmp_path / "survival.csv").open() as file:
        assert [row["probability"] for row in csv.DictReader(file)][:4] == ["1.0", "1.0", "0.5", "0.0"]
    assert (tmp_path / "outage_starts.csv").read_text().splitlines()[2] == "2017-01-01 01:00,2.0,2.0"
    assert "the duty, 3 h" in svg_of(drawn(survival.curve(View(saved))))
    assert "under 3 h" in svg_of(drawn(survival.by_start(View(saved))))


def test_a_sweep_draws_cost_against_hours():
    result = api.sweep(case(*DUTY), "resilience.hours", [0, "1 d", 6], **EXACT)
    assert [row["expected_cost"] for row in result.rows] == [near(30), None, near(150)]
    assert [row["resilience"]["least_hours"] for row in result.rows if "resilience" in row] == [0, 6]
    assert "cannot be met" in svg_of(drawn(survival.cost_of_hours(View(result))))
    assert "cannot be met" in shown(result)

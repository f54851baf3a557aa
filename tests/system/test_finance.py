"""Terms of finance that are impossible, and those that deserve a word."""

import pytest
import yaml

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import battery, case, factor, gas

PLANT = gas("capex: 2, lifetime: 10")
UNITS = gas("capex: null, units: {big: {size: 1, cost: 1}, small: {size: 1, cost: 1}}")
TAXED = "finance: {tax_rate: 40%}"
GAS = "technologies.gas"
GENEROUS = TAXED, gas("grant: 50%, depreciation: {years: 1}")


@pytest.mark.parametrize(
    ("layers", "key", "told"),
    [
        (["finance: {tax_rate: 100%}"], "finance.tax_rate", "below 1"),
        (["finance: {loan: {share: 120%, rate: 0, years: 1}}"], "finance.loan.share", "at most 1."),
        (["finance: {loan: {share: 1, rate: 0, years: 0}}"], "finance.loan.years", "at least 1"),
        ([gas("tax_credit: 30")], f"{GAS}.tax_credit", "30% is written with its sign"),
        ([gas("depreciation: {schedule: [60%, 50%]}")], f"{GAS}.depreciation.schedule", "add up to 110%"),
        ([gas("depreciation: {schedule: macrs5}")], f"{GAS}.depreciation.schedule", "macrs_5"),
        ([gas("depreciation: {schedule: macrs_15}")], f"{GAS}.depreciation.schedule", "list each year's share"),
        ([gas("depreciation: {schedule: []}")], f"{GAS}.depreciation.schedule", "0 shares"),
        ([gas("depreciation: macrs_5")], f"{GAS}.depreciation", "Write {schedule: macrs_5}"),
        ([gas("depreciation: {bonus: 60%}")], f"{GAS}.depreciation", "exactly one of"),
        ([gas("replacement: {at: [5, 11], capex: 1}")], f"{GAS}.replacement.at", "after the end of life"),
        ([gas("replacement: {at: [5, 5], capex: 1}")], f"{GAS}.replacement.at", "twice"),
        ([gas("replacement: {at: 5}")], f"{GAS}.replacement", "Add capex"),
        ([gas("replacement: {at: 5, cost: 1}")], f"{GAS}.replacement.cost", "whole units"),
        ([UNITS, gas("replacement: {at: 5, cost: {bag: 1}}")], f"{GAS}.replacement.cost.bag", "'big'"),
        ([UNITS, gas("replacement: {at: 5, cost: {big: 1}}")], f"{GAS}.replacement.cost", "'small' has no price"),
        (
            [battery("capex: 1, c_rate: 1, lifetime: 9, replacement: {at: 5, power_capex: 1}")],
            "technologies.battery.replacement.power_capex",
            "Give capex",
        ),
        ([gas("capex: null, existing: 1, tax_credit: 30%")], f"{GAS}.tax_credit", "cannot be bought"),
        # Half is granted, and 70% + 40% of the other half comes back.
        ([*GENEROUS, gas("tax_credit: 70%")], f"{GAS}.tax_credit", "105% of its price comes back, from the grant, "),
        (
            [*GENEROUS, gas("tax_credit: 35%"), factor("law", f"scales: {GAS}.tax_credit", a=(0.5, 1), b=(0.5, 2))],
            f"{GAS}.tax_credit",
            "in year 1 under law=b would pay for itself",
        ),
        (
            [TAXED, factor("law", "scales: finance.tax_rate", a=(0.5, 1), b=(0.5, 3))],
            "finance.tax_rate",
            "1.2 in year 1 under law=b",
        ),
    ],
)
def test_impossible_terms_are_named_with_their_line(layers, key, told, tmp_path):
    text = yaml.safe_dump(case(PLANT, *layers))
    (tmp_path / "case.yaml").write_text(text)
    with pytest.raises(InputError) as caught:
        api.validate(tmp_path / "case.yaml")
    (fault,) = caught.value.faults
    assert fault.key == key
    assert told in f"{fault.message} {fault.remedy}"
    assert text.splitlines()[fault.line - 1].strip().startswith(key.rpartition(".")[2])


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ([TAXED], "no depreciation for gas"),
        ([factor("law", "sets: finance.tax_rate", a=(0.5, 0), b=(0.5, 0.2))], "no depreciation for gas"),
        ([gas("depreciation: {years: 5}")], "worth nothing without"),
        ([TAXED, gas("depreciation: {schedule: [50%, 30%]}")], "adds up to 80.0%"),
        ([gas("replacement: {at: 2, capex: 1}")], "at age 2 falls after the horizon"),
        (["horizon: {years: 10}", gas("replacement: {at: 10, capex: 1}")], "just as it retires"),
        (["horizon: {end_effects: perpetuity, discount_rate: 5%}", gas("replacement: {at: 1, capex: 1}")], "for ever"),
    ],
)
def test_what_is_not_deducted_or_counted_is_said(layers, told):
    (notice,) = api.validate(case(PLANT, *layers))["notices"]
    assert told in notice


def test_a_tariffs_growth_with_no_sign_is_queried():
    (notice,) = api.validate(case("tariffs: {t: {growth: 2.5}}"))["notices"]
    assert "grow by 250% a year. If 2.5% is meant" in notice


def test_sound_terms_need_no_word():
    owning = gas("grant: 60%, tax_credit: 60%, depreciation: {schedule: macrs_7}, replacement: {at: 1, capex: 1}")
    assert not api.validate(case(PLANT, TAXED, owning))["notices"]

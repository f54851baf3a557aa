"""Units in named lists, in `scale` and in headers of one letter."""

import pytest

from dgplan.case.loader import load_case
from dgplan.case.sections.case import Case
from dgplan.errors import InputError
from dgplan.inputs.chronology.read import read_chronology
from dgplan.inputs.timeline import Use


def read(series, *kinds):
    return read_chronology(Case(version=1, series={"d": series}), [Use(kind, "d", kind) for kind in kinds])


@pytest.mark.parametrize(
    ("items", "kind", "expected"),
    [
        (["1 MW", "2e3", 5], "power", [1000, 2000, 5]),
        (["55 /MWh"], "price of energy", [0.055]),
        (["5%"], "share", [0.05]),
    ],
)
def test_a_named_list_may_carry_units(items, kind, expected):
    assert read(items, kind).by_path[kind] == pytest.approx(expected)


def test_a_named_list_must_suit_each_use():
    with pytest.raises(InputError, match="'MW' is not a unit of price of energy"):
        read(["1 MW"], "power", "price of energy")


def test_an_unused_list_is_reported_in_its_own_unit():
    assert read(["1 MW", "2 MW"]).readings[0].peak == 2000


@pytest.mark.parametrize(("item", "told"), [("1 MX", "not a unit"), ("1,5 MW", "comma"), ("1e999 MW", "finite")])
def test_a_bad_number_in_a_named_list_is_refused(item, told):
    with pytest.raises(InputError, match=told):
        load_case({"version": 1, "series": {"d": [item]}, "loads": {"s": {"power": "d"}}})


@pytest.mark.parametrize(("header", "kw"), [("a", 5), ("A", 5), ("v", 5), ("W", 0.005)])
def test_a_header_of_one_letter_is_a_name_unless_it_is_watts(tmp_path, header, kw):
    (tmp_path / "d.csv").write_text(f"{header},b\n" + "10,0\n" * 8760)
    profiles = read({"file": tmp_path / "d.csv", "column": header, "scale": "50%"}, "power")
    assert profiles.by_path["power"] == pytest.approx(kw)
    assert any("watts" in notice for notice in profiles.notices) == (header == "W")

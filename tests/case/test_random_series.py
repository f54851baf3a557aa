import pytest

from dgplan.case.loader import load_case
from dgplan.errors import InputError

CELL = {
    "ambient_temperature": 30,
    "nominal_temperature": 43,
    "short_circuit_current": 1.8,
    "current_rise": 0.0014,
    "open_circuit_voltage": 55.5,
    "voltage_drop": 0.194,
}
CURVE = {"cut_in": 3, "rated": 10, "cut_out": 25}
SUN = {"distribution": "beta", "alpha": 1, "beta": 2}
WIND = {"distribution": "rayleigh", "scale": 8}


@pytest.mark.parametrize(
    ("series", "key", "told"),
    [
        (WIND | {"turbine": CURVE | {"cut_in": 12}}, "turbine.cut_in", "not below the rated speed"),
        (WIND | {"turbine": CURVE | {"cut_out": 10}}, "turbine.cut_out", "not above the rated speed"),
        (WIND | {"scale": -1}, "scale", "out of range"),
        (WIND | {"mean": -1}, "mean", "no use for mean"),
        (WIND | {"max": 20}, "max", "no use for max"),
        ({"distribution": "rayleigh", "mean": -1}, "mean", "outside the range"),
        ({"distribution": "weibull", "scale": 8}, "distribution", "lacks shape"),
        ({"distribution": "beta", "mean": 0.2, "sd": 0.41}, "sd", "below 0.4"),
        ({"distribution": "beta", "mean": [0.5] * 23 + [1.2], "sd": 0.1}, "mean", "at 23:00"),
        ({"distribution": "normal", "mean": [1, 2], "sd": 1}, "mean", "has 2 numbers"),
        ({"distribution": "normal", "mean": 5, "sd": -1}, "sd", "out of range"),
        ({"distribution": "normal", "mean": 5, "sd": 0, "max": 4}, "mean", "outside the range"),
        ({"distribution": "normal", "mean": 5, "sd": 1, "turbine": CURVE}, "min", "cannot be negative"),
        ({"distribution": "uniform", "min": 2, "max": 1}, "min", "is empty"),
        (SUN | {"night": "22:30-06:00"}, "night", "whole hours"),
        (SUN | {"max": 1000, "pv_cell": CELL}, "max", "W/m2"),
        (SUN | {"pv_cell": CELL | {"voltage_drop": 194}}, "pv_cell.voltage_drop", "not in mV"),
        (SUN | {"pv_cell": CELL, "turbine": CURVE}, "turbine", "both"),
    ],
)
def test_an_impossible_parameter_is_named(series, key, told):
    with pytest.raises(InputError) as refusal:
        load_case({"version": 1, "time": {"sample": {"count": 5}}, "series": {"s": series}})
    (fault,) = [fault for fault in refusal.value.faults if fault.key.startswith("series")]
    assert fault.key == f"series.s.{key}"
    assert told in str(fault)
    assert fault.remedy


def test_each_fault_has_its_own_line(tmp_path):
    file = tmp_path / "case.yaml"
    file.write_text(
        "version: 1\nseries:\n  wind:\n    distribution: rayleigh\n    scale: 8\n"
        "    turbine:\n      cut_in: 12\n      rated: 10\n      cut_out: 9\n"
    )
    with pytest.raises(InputError) as refusal:
        load_case(file)
    assert [fault.line for fault in refusal.value.faults if fault.key.startswith("series")] == [7, 9]

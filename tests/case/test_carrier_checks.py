"""Carriers that are misspelt, lack a supply, or stand where only electricity can."""

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import FEEDER, battery, case, gas, tariff, technology
from tests.technologies.examples import boiler, rooms

HEATED = rooms([5]), boiler("existing: 9")


@pytest.mark.parametrize(
    ("layers", "found"),
    [
        ((rooms([5]),), "loads.rooms.carrier: nothing supplies the carrier 'heat'. Add a generator"),
        ((rooms([5]), battery("carrier: heat, existing: 9, c_rate: 1")), "loads.rooms.carrier: nothing supplies"),
        ((*HEATED, "loads: {taps: {power: 1, carrier: Heat}}"), "taps.carrier: .* Did you mean 'heat'"),
        ((*HEATED, gas("carrier: haet")), "gas.carrier: nothing takes the carrier 'haet'. Did you mean 'heat'"),
        ((*HEATED, gas("by_products: {haet: 0.4}")), "gas.by_products.haet: nothing takes .* Did you mean 'heat'"),
        ((*HEATED, battery("carrier: haet, c_rate: 1")), "battery.carrier: .* Did you mean 'heat'"),
        (("loads: {site: {carrier: electric}}", gas("carrier: electric")), "Did you mean 'electricity'"),
        (
            (*HEATED, FEEDER, "loads: {rooms: {bus: b}}", boiler("buses: [a]")),
            "rooms.carrier: nothing supplies heat at bus 'b', .* Put it at one bus with technologies.boiler.",
        ),
        ((*HEATED, boiler("by_products: {heat: 0.1}")), "by_products.heat: heat is its output already"),
        ((*HEATED, boiler("by_products: {electricity: 0.1}")), "electricity cannot be a by-product"),
        ((*HEATED, boiler("power_factor: 0.9")), "boiler.power_factor: heat has no reactive power"),
        ((*HEATED, "loads: {rooms: {power_factor: 0.9}}"), "rooms.power_factor: heat has no reactive power"),
        ((*HEATED, "loads: {rooms: {signed: true}}"), "rooms.signed: only a load of electricity"),
        ((*HEATED, tariff("export: {price: 1, from: boiler}")), "export.from: 'boiler' gives no electricity"),
        ((*HEATED, "limits: {penetration: {share: 1, of: boiler}}"), "penetration.of: 'boiler' gives no electricity"),
        ((*HEATED, battery("c_rate: 1, charge_from: boiler")), "charge_from: 'boiler' gives no electricity"),
        ((*HEATED, gas("existing: 1"), battery("carrier: heat, c_rate: 1, charge_from: gas")), "'gas' gives no heat"),
        ((*HEATED, "unserved: {price: 1, carriers: {haet: 1}}"), "carriers.haet: no load takes .* 'heat'"),
        (
            (*HEATED, technology("ev", "cars", "carrier: heat, states: {charging: 1, discharging: 0, away: 0}")),
            "cars.carrier: electric vehicles take and give only electricity",
        ),
    ],
)
def test_a_fault_names_its_key(layers, found):
    with pytest.raises(InputError, match=found):
        api.load(case(*layers))


def test_a_misspelt_by_product_is_named_with_its_line(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(
        "version: 1\n"
        "loads: {rooms: {power: 5, carrier: heat}}\n"
        "technologies:\n"
        "  chp:\n"
        "    kind: generator\n"
        "    by_products:\n"
        "      haet: 0.4\n",
        encoding="utf-8",
    )
    with pytest.raises(InputError) as raised:
        api.load(path)
    lines = {fault.key: fault.line for fault in raised.value.faults}
    assert lines == {"loads.rooms.carrier": 2, "technologies.chp.by_products.haet": 7}

"""Layers that the examples of several kinds share."""

from tests.small_cases import FEEDER, technology

SAMPLED = "time: {weight: null, sample: {count: 12}}"
FAILS = "failure: {rate: 1, repair_rate: 3}"


def rooms(power):
    return f"loads: {{rooms: {{power: {power}, carrier: heat}}}}"


def boiler(keys):
    return technology("generator", "boiler", f"carrier: heat, {keys}")


def four_weeks(usual, **hours):
    """Hourly values that are level, but for those given as h250=20."""
    return [hours.get(f"h{hour}", usual) for hour in range(28 * 24)]


def supporting_voltage(kind, keys):
    """Cases in which the line's lowest, and then its highest, voltage calls for all the reactive power there is."""
    line = "network: {flow: lindistflow, voltage_limits: [0.995, 1.001], lines: {ab: {r: 1, x: 1}}}"
    it = technology(kind, "it", f"buses: [b], power_factor: 0.9, {keys}")
    sagging = FEEDER, line, "unserved: {price: 50}", it
    return [sagging, (*sagging, "loads: {site: {bus: a}}")]

import math
from pathlib import Path

import numpy as np
import pytest

from dgplan.case.loader import load_case
from dgplan.inputs.topology import Topology, build_topology
from dgplan.verify.power_flow import run_power_flow

BARAN_WU = Path(__file__).parents[1] / "data" / "baran_wu_33.yaml"


def network(buses, *lines):
    """Lines are (start, end, r, x)."""
    start, end, r, x = np.array(lines, dtype=float).reshape(-1, 4).T
    names = tuple(map(str, range(buses)))
    return Topology(names, tuple(f"l{n}" for n in range(len(lines))), start.astype(int), end.astype(int), r, x)


def flow_at_10_kv(topology, kw, kvar=None, sources=(0,), source_voltage=1.0):
    kw = np.array(kw, dtype=float)
    kvar = np.zeros_like(kw) if kvar is None else np.array(kvar, dtype=float)
    return run_power_flow(topology, 10, sources, source_voltage, kw, kvar)


def test_a_resistive_line_by_hand():
    # V (10 - V) / 10 ohm = 0.9 MW gives V = 9 kV, so 1 MW is sent. For -1.1 MW it gives 11 kV, and 1 MW arrives.
    flow = flow_at_10_kv(network(2, (0, 1, 10, 0)), [[0, 900], [0, -1100]])
    np.testing.assert_allclose(flow.voltage, [[1, 0.9], [1, 1.1]], rtol=1e-8)
    np.testing.assert_allclose(flow.line_kva, [[1000], [1100]], rtol=1e-7)
    np.testing.assert_allclose(flow.losses_kw, [100, 100], rtol=1e-7)


@pytest.mark.parametrize(("r", "x"), [(3, 4), (0, 5), (1e-4, 1e-4)])
def test_two_buses_follow_the_branch_flow_equation(r, x):
    # With u the far voltage squared: u^2 - (V0^2 - 2 (r P + x Q)) u + (r^2 + x^2) (P^2 + Q^2) = 0, in kV and MW.
    p, q, sent = 2.0, 0.5, 10.3
    half = sent**2 / 2 - (r * p + x * q)
    u = half + math.sqrt(half**2 - (r**2 + x**2) * (p**2 + q**2))
    current_squared = (p**2 + q**2) / u
    flow = flow_at_10_kv(network(2, (1, 0, r, x)), [[70, 2000]], [[0, 500]], source_voltage=1.03)
    assert flow.voltage[0] == pytest.approx([1.03, math.sqrt(u) / 10])
    assert flow.losses_kw[0] == pytest.approx(1e3 * r * current_squared)
    assert flow.line_kva[0, 0] == pytest.approx(1e3 * sent * math.sqrt(current_squared))


def test_parallel_lines_and_a_loop_share_by_conductance():
    # 20 ohm, 40 ohm and 15 + 25 ohm in parallel are 10 ohm. Halfway round the loop, 15/40 of the drop has happened.
    mesh = network(3, (0, 1, 20, 0), (0, 1, 40, 0), (0, 2, 15, 0), (2, 1, 25, 0))
    flow = flow_at_10_kv(mesh, [[0, 900, 0]])
    assert flow.voltage[0] == pytest.approx([1, 0.9, 0.9625])
    assert flow.line_kva[0] == pytest.approx([500, 250, 250, 240.625])


def test_every_source_is_held():
    flow = flow_at_10_kv(network(3, (0, 1, 20, 0), (1, 2, 20, 0)), [[0, 900, 0]], sources=[0, 2, 2])
    assert flow.voltage[0] == pytest.approx([1, 0.9, 1])


def test_a_collapse_spoils_only_its_own_state(capfd):
    # The line can deliver at most V^2 / 4r = 2500 kW.
    flow = flow_at_10_kv(network(2, (0, 1, 10, 0)), [[0, 900], [0, 2600], [0, 2400]])
    assert flow.converged.tolist() == [True, False, True]
    assert flow.voltage[[0, 2], 1] == pytest.approx([0.9, 0.6])
    assert np.isnan([*flow.voltage[1], *flow.line_kva[1], flow.losses_kw[1]]).all()
    assert capfd.readouterr() == ("", "")


def test_a_lone_state_may_collapse_too():
    assert not flow_at_10_kv(network(2, (0, 1, 10, 0)), [[0, 9000]]).converged.any()


def test_a_bus_without_a_source_is_not_a_solution():
    assert not flow_at_10_kv(network(3, (0, 1, 10, 0)), [[0, 900, 5]]).converged.any()


def test_no_lines_and_no_states():
    lone = flow_at_10_kv(network(1), [[5]])
    assert (lone.voltage[0, 0], lone.losses_kw[0], lone.line_kva.shape) == (pytest.approx(1), 0, (1, 0))
    assert flow_at_10_kv(network(2, (0, 1, 1, 1)), np.empty((0, 2))).voltage.shape == (0, 2)


def test_a_missing_demand_is_not_taken_as_zero():
    with pytest.raises(ValueError, match="finite"):
        flow_at_10_kv(network(2, (0, 1, 10, 0)), [[0, np.nan]])


def test_the_baran_wu_feeder_gives_its_published_solution():
    case = load_case(BARAN_WU)
    topology = build_topology(case)
    kw, kvar = np.zeros((2, 1, 33))
    for load in case.loads.values():
        bus = topology.buses.index(load.bus)
        kw[0, bus], kvar[0, bus] = load.power.profile, load.power.profile * math.tan(math.acos(load.power_factor))
    assert (kw.sum(), kvar.sum()) == pytest.approx((3715, 2300))
    flow = run_power_flow(topology, case.network.voltage, [topology.buses.index("1")], 1, kw, kvar)
    assert topology.buses[flow.voltage.argmin()] == "18"
    assert flow.voltage.min() == pytest.approx(0.9131, abs=5e-5)
    assert flow.losses_kw[0] == pytest.approx(202.7, abs=0.05)

from tests.small_cases import assert_plan, both_methods, load, pv, solve, tariff, technology
from tests.technologies.examples import FAILS, SAMPLED, supporting_voltage

SUN = "capex: 1, lifetime: 1, availability: [1, 0.5]"
EXAMPLES = [
    (load([10, 10]), technology("renewable", "it", f"{SUN}, incentive: 0.1, emissions: 0.1, max: 15")),
    (load([10, 10]), tariff("energy: [-1, 9]"), technology("renewable", "it", f"{SUN}, min_output: 0.5, max: 4")),
    (
        SAMPLED,
        "grid: {utility: {import_limit: 8}}\nunserved: {price: 9}",
        technology("renewable", "it", f"capex: 1, lifetime: 1, max: 4, {FAILS}"),
    ),
    *supporting_voltage("renewable", "capex: 1, lifetime: 1, max: 4"),
]


@both_methods
def test_a_least_output_runs_at_a_negative_price(method):
    # Half of the 4 kW must run, though each kWh imported in its place would earn 1.
    assert_plan(solve(tariff("energy: -1"), pv("existing: 4, min_output: 0.5"), method=method), -8)

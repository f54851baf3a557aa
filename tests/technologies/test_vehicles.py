from tests.small_cases import near, solve, technology
from tests.technologies.examples import FAILS, SAMPLED, supporting_voltage

MOSTLY_GIVING = "capex: 0.1, lifetime: 1, max: 4, states: {charging: 0.2, discharging: 0.7, away: 0.1}"
EXAMPLES = [
    (SAMPLED, technology("ev", "it", f"{MOSTLY_GIVING}, running_cost: 0.5, {FAILS}")),
    (SAMPLED, "unserved: {price: 9}\ngrid: {utility: {import_limit: 11}}", technology("ev", "it", MOSTLY_GIVING)),
    # Shedding more than there is would earn the export price.
    (SAMPLED, "unserved: {price: 1}\ntariffs: {t: {export: {price: 2}}}", technology("ev", "it", MOSTLY_GIVING)),
    *((SAMPLED, *layers) for layers in supporting_voltage("ev", MOSTLY_GIVING)),
]


def test_a_charging_group_is_a_load_that_can_be_shed():
    always = technology("ev", "cars", "existing: 4, states: {charging: 1, discharging: 0, away: 0}")
    result = solve(SAMPLED, always, "unserved: {price: 9}\ngrid: {utility: {import_limit: 11}}")
    assert result.expected_cost == near(8760 * (11 * 3 + 3 * 9))
    assert (result.data["shed"] + result.data["uncharged"].sum("vehicle")).values.ravel() == near([3] * 12)

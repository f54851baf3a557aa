"""What each value of the case does in a dispatch block, which decides when two blocks are the same."""

from typing import Literal

from dgplan.system.system import System, has_bill_rules, has_minimum

Role = Literal["constraints", "objective", "investment"]

_TECHNOLOGY_PRICES = {"running_cost", "incentive", "sale_price", "fuel_price"}
_COST_FACTORS = {"efficiency", "emissions"}
_INVESTMENT = {
    *("existing", "existing_power", "max", "max_per_bus", "capex", "power_capex", "units", "fixed_cost", "grant"),
    *("maintenance", "power_maintenance"),
}


def is_price(path: str) -> bool:
    """Whether a block's cost is proportional to this value, when all such values move together."""
    section, last = path.partition(".")[0], path.rpartition(".")[2]
    if section == "tariffs":
        return last != "share"
    return section in ("unserved", "emissions") or (section == "technologies" and last in _TECHNOLOGY_PRICES)


def _split(path: str, names: list[str]) -> tuple[str, str]:
    """The name after the section, which may hold dots, and the key after that."""
    rest = path.partition(".")[2]
    name = max((name for name in names if rest.startswith(f"{name}.")), key=len)
    return name, rest[len(name) + 1 :].partition(".")[0]


def role_of(path: str, system: System) -> Role | None:
    """Where a value enters. None is for those that enter neither a block nor the price of a purchase."""
    section, case = path.partition(".")[0], system.case
    if section == "technologies":
        key = _split(path, list(case.technologies))[1]
        if key in _INVESTMENT:
            return "investment"
        return "objective" if key in _TECHNOLOGY_PRICES | _COST_FACTORS else "constraints"
    if section == "tariffs":
        name, key = _split(path, list(case.tariffs))
        tariff = case.tariffs[name]
        if name not in system.rates or (key == "fixed" and not has_minimum(tariff)):
            return None
        nets_tiers = path.endswith(".share") and any(rule.tiers for rule in tariff.energy)
        return "constraints" if has_bill_rules(tariff) or nets_tiers else "objective"
    if section in ("unserved", "emissions") or (section == "grid" and path.endswith(".emissions")):
        return "objective"
    if section == "limits":
        return "investment" if path.endswith("budget") else "constraints"
    return None if section == "risk" else "constraints"

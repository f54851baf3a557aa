"""Where each value of the case enters the model, which decides when two years can share a block."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from dgplan.fields.section import Section
from dgplan.system.assemble import Inputs
from dgplan.system.system import System, has_bill_rules, has_minimum
from dgplan.technologies.base.declarations import Role

Part = Literal["constraints", "objective", "investment"]

_PARTS: dict[Role, Part] = {
    Role.CONSTRAINT: "constraints",
    Role.PRICE: "objective",
    Role.COST_FACTOR: "objective",
    Role.INVESTMENT: "investment",
}


def is_price(path: str, system: System) -> bool:
    """Tell whether a block's cost is proportional to this value, when all such values move together."""
    section = path.partition(".")[0]
    if section == "technologies":
        return _technology_role(path, system) is Role.PRICE
    if section == "tariffs":
        name, key = _split(path, system.case.tariffs)
        export = system.case.tariffs[name].export
        if path.endswith(".carry.cash_out"):
            return export is not None and not export.banks_money
        return key != "ratchet" and not path.endswith(".share")
    return section in ("unserved", "emissions")


def role_of(path: str, system: System) -> Part | None:
    """Return where a value enters, or None if that is neither a block nor the price of a purchase."""
    section, case = path.partition(".")[0], system.case
    if section == "technologies":
        return _PARTS[_technology_role(path, system)]
    if section == "tariffs":
        name, key = _split(path, case.tariffs)
        tariff = case.tariffs[name]
        if name not in system.rates or (key == "fixed" and not has_minimum(tariff)):
            return None
        nets_tiers = path.endswith(".share") and any(rule.tiers for rule in tariff.energy)
        return "constraints" if has_bill_rules(tariff) or nets_tiers or key == "ratchet" else "objective"
    if section in ("unserved", "emissions") or (section == "grid" and path.endswith(".emissions")):
        return "objective"
    if section == "finance":
        return "investment"
    if section == "limits":
        return "investment" if path.endswith("budget") else "constraints"
    return None if section == "risk" else "constraints"


def roles_of(inputs: Inputs) -> dict[str, Part | None]:
    """Return where each value enters. Under a cap on emissions, whatever they may follow from is in a constraint."""
    roles = {path: role_of(path, inputs.system) for path in inputs.parameters}
    if np.isfinite(inputs.parameters["limits.emissions"].scale).any():
        for path, role in roles.items():
            if (
                role == "objective"
                and path.startswith(("technologies.", "grid."))
                and not is_price(path, inputs.system)
            ):
                roles[path] = "constraints"
    return roles


def _technology_role(path: str, system: System) -> Role:
    name, key = _split(path, system.case.technologies)
    return system.case.technologies[name].role_of(key)


def _split(path: str, sections: Mapping[str, Section]) -> tuple[str, str]:
    """Return the name after the section, which may hold dots, and the key after that."""
    rest = path.partition(".")[2]
    readings = [(name, rest[len(name) + 1 :].partition(".")[0]) for name in sections if rest.startswith(f"{name}.")]
    return max(
        (each for each in readings if each[1] in type(sections[each[0]]).model_fields), key=lambda each: len(each[0])
    )

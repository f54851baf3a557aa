"""Objectives, limits and ways of solving that cannot be combined."""

from collections.abc import Iterator

from dgplan.case.document.partial_case import PartialCase
from dgplan.case.sections.case import Case
from dgplan.case.sections.risk import LIMIT_KEYS, RiskLimit
from dgplan.errors import Fault


def risk_faults(partial: PartialCase) -> Iterator[Fault]:
    case, risk = partial.case, partial.case.risk
    if not any(weight for _, weight in risk.objective):
        yield Fault("risk.objective", "every weight is 0", "Give one above 0, such as {expected: 1}.")
    for index, limit in enumerate(risk.limits):
        yield from _limit_faults(f"risk.limits.{index}", limit, limit.of or risk.of)
    measured = {"risk.of": risk.of} | {f"risk.limits.{index}.of": limit.of for index, limit in enumerate(risk.limits)}
    for key in (key for key, outcome in measured.items() if outcome == "unserved"):
        if case.unserved is None and partial.is_sound("unserved"):
            yield Fault(key, "no load may be shed, so none is unserved", "Add unserved: last_resort, or its price.")
        if case.dispatch == "shared":
            message = "unserved energy has no risk of its own when all scenarios share one schedule"
            yield Fault(key, message, "Use dispatch: per_scenario.")
    yield from _weight_faults(case)
    yield from _adaptation_faults(case)


def _limit_faults(key: str, limit: RiskLimit, outcome: str) -> Iterator[Fault]:
    given = [name for name in LIMIT_KEYS if getattr(limit, name) is not None]
    if len(given) != 1:
        remedy = f"Give one of {', '.join(LIMIT_KEYS)}, and list further limits apart."
        yield Fault(key, f"a limit needs exactly one figure, and this has {' and '.join(given) or 'none'}", remedy)
    elif limit.alpha is not None and given[0] in ("expected", "worst"):
        yield Fault(f"{key}.alpha", f"a limit on {given[0]} has no confidence level", "Remove alpha, or limit cvar.")
    if limit.yearly_cvar is not None and outcome != "cost":
        message = f"yearly_cvar limits cost, and not {outcome}"
        yield Fault(f"{key}.yearly_cvar", message, "Give this limit `of: cost`, or use cvar.")


def _weight_faults(case: Case) -> Iterator[Fault]:
    if case.weights.operation == 0:
        yield Fault("weights.operation", "with a weight of 0, any dispatch would do", "Give a weight above 0.")
    risk = case.risk
    limits_money = any((limit.of or risk.of) != "unserved" for limit in risk.limits)
    if any(weight != 1 for _, weight in case.weights) and (limits_money or risk.of == "savings"):
        what = "risk limits are on" if limits_money else "savings are"
        message = f"weights other than 1 change the cost that is planned for, and {what} real money"
        yield Fault("weights", message, f"Remove the weights, or {'the limits' if limits_money else 'risk.of'}.")


def _adaptation_faults(case: Case) -> Iterator[Fault]:
    if case.unserved == "last_resort" and case.dispatch == "shared":
        message = "last_resort serves what each scenario allows, which one shared schedule cannot do"
        yield Fault("unserved", message, "Use unserved: {price: p}, or dispatch: per_scenario.")
    revealed = next((name for name, factor in case.uncertainty.items() if factor.revealed is not None), None)
    if revealed is None:
        return
    if case.unserved == "last_resort":
        message = f"last_resort is not convex, so purchases cannot adapt to the revealed factor '{revealed}'"
        yield Fault("unserved", message, "Use unserved: {price: p}, or remove revealed.")
    if case.keep_scenarios is not None:
        message = f"the scenarios left out would have no purchases planned once '{revealed}' is revealed"
        yield Fault("keep_scenarios", message, "Remove keep_scenarios, or revealed.")

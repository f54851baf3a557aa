"""What a plan minimises and must keep, in terms of risk measures."""

from dataclasses import dataclass, replace

from dgplan.case.sections.risk import Outcome
from dgplan.economics.risk_measures import MEASURES, STATISTIC_NAMES, Statistic
from dgplan.system.assemble import Inputs


@dataclass(frozen=True)
class RiskMeasure:
    """A risk measure of an outcome. More is always worse, so savings enter with their sign turned."""

    statistic: Statistic
    of: Outcome = "cost"
    alpha: float = 0.0
    year: int | None = None
    """From 0, for the measure of one year."""

    @classmethod
    def at(cls, statistic: Statistic, of: Outcome, alpha: float, year: int | None = None) -> "RiskMeasure":
        """Return the measure at a confidence level, which only VaR and CVaR keep."""
        return cls(statistic, of, alpha if statistic in ("var", "cvar") else 0.0, year)

    @property
    def sign(self) -> int:
        """The factor that turns the measure into the one that a user states and reads."""
        return -1 if self.of == "savings" else 1

    def __str__(self) -> str:
        level = f" at {self.alpha * 100:g}%" if self.alpha else ""
        year = "" if self.year is None else f" in year {self.year + 1}"
        subject = "unserved energy" if self.of == "unserved" else self.of
        return f"{STATISTIC_NAMES[self.statistic]}{level} of {subject}{year}"


EXPECTED_COST = RiskMeasure("expected")

Objective = tuple[tuple[RiskMeasure, float], ...]
"""Risk measures, each with its weight."""


@dataclass(frozen=True)
class RiskLimit:
    """An upper limit on a risk measure, and the key of the case that states it."""

    measure: RiskMeasure
    upper: float
    key: str = ""


@dataclass(frozen=True)
class Goal:
    """Minimise a weighted sum of risk measures under risk limits. Ties go to the lowest expected cost."""

    objective: Objective = ((EXPECTED_COST, 1.0),)
    risk_limits: tuple[RiskLimit, ...] = ()

    @classmethod
    def minimising(cls, measure: RiskMeasure, *risk_limits: RiskLimit) -> "Goal":
        """Return the goal of minimising one measure."""
        return cls(((measure, 1.0),), risk_limits)

    @property
    def measures(self) -> tuple[RiskMeasure, ...]:
        """Every risk measure that the goal names, after the expected cost."""
        named = [
            EXPECTED_COST,
            *(measure for measure, _ in self.objective),
            *(each.measure for each in self.risk_limits),
        ]
        return tuple(dict.fromkeys(named))

    def involves(self, of: Outcome) -> bool:
        return any(measure.of == of for measure in self.measures)

    def uses(self, statistic: Statistic) -> bool:
        return any(measure.statistic == statistic for measure in self.measures)

    def unlimited(self) -> "Goal":
        return replace(self, risk_limits=())


def goal_of(inputs: Inputs) -> Goal:
    """Return the goal that the case's `risk` section states."""
    risk, risk_limits = inputs.case.risk, []
    weights = {statistic: getattr(risk.objective, statistic) for statistic in MEASURES}
    for index, limit in enumerate(risk.limits):
        key, alpha, of = f"risk.limits.{index}", limit.alpha or risk.alpha, limit.of or risk.of
        for statistic in MEASURES:
            if (upper := getattr(limit, statistic)) is not None:
                measure = RiskMeasure.at(statistic, of, alpha)
                risk_limits.append(RiskLimit(measure, measure.sign * upper, f"{key}.{statistic}"))
        if limit.yearly_cvar is not None:
            yearly = inputs.yearly(f"{key}.yearly_cvar")[0, :-1]
            risk_limits += [
                RiskLimit(RiskMeasure("cvar", "cost", alpha, year), upper, f"{key}.yearly_cvar")
                for year, upper in enumerate(yearly)
            ]
    objective = tuple((RiskMeasure.at(name, risk.of, risk.alpha), weight) for name, weight in weights.items() if weight)
    return Goal(objective, tuple(risk_limits))

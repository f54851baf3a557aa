"""Risk figures as rows. They see each scenario's total alone, and know nothing of energy."""

from dataclasses import dataclass

import linopy
import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.risk_measures import MASS_TOLERANCE
from dgplan.lp.algebra import add_variable, combine, require
from dgplan.lp.expression import Expression, labelled


@dataclass(frozen=True)
class Scenarios:
    """Outcomes in the model. Scenarios that always have the same outcome are one."""

    dim: str
    outcome: Expression
    probability: Floats


def worst_case(model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios) -> None:
    """figure >= outcome, in every scenario."""
    require(model, f"worst_case_{name}", scenarios.outcome <= measure)


def conditional_value_at_risk(
    model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios, alpha: float
) -> Expression:
    """figure = threshold + E[excess] / (1 - alpha), with excess >= outcome - threshold (Rockafellar and Uryasev)."""
    threshold = add_variable(model, f"threshold_{name}", -np.inf)
    excess = add_variable(model, f"excess_{name}", **{scenarios.dim: len(scenarios.probability)})
    require(model, f"cvar_excess_{name}", scenarios.outcome - excess <= threshold)
    tail = combine(scenarios.probability[None] / (1 - alpha), excess, scenarios.dim, "total")
    require(model, f"cvar_{name}", tail + threshold == measure)
    return excess


def value_at_risk(
    model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios, alpha: float, reach: Floats
) -> Expression:
    """figure >= outcome, but in a tail of at most 1 - alpha. `reach` is how far above it each outcome can lie."""
    tail = 1 - alpha + MASS_TOLERANCE
    fits = scenarios.probability <= tail
    in_tail = add_variable(model, f"in_tail_{name}", 0, fits, **{scenarios.dim: len(fits)})
    require(model, f"var_{name}", scenarios.outcome - labelled(reach * fits, scenarios.dim) * in_tail <= measure)
    # Scaled up, so that the solver's tolerance cannot let one scenario too many into the tail.
    scale = 1e3 / scenarios.probability.max()
    mass = combine(scenarios.probability[None] * scale, in_tail, scenarios.dim, "total")
    require(model, f"var_tail_{name}", mass <= tail * scale)
    return in_tail

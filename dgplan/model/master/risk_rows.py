"""Risk measures as rows. They see each scenario's outcome alone, and know nothing of energy."""

from dataclasses import dataclass

import linopy
import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.lp.algebra import add_variable, columns_of, combine, require
from dgplan.lp.expression import Expression, labelled
from dgplan.tolerances import MASS_TOLERANCE

_TAIL_ROW_SCALE = 1e3
"""The largest coefficient in `var_tail`. Near 1, the solver's tolerance could let one scenario too many into a tail."""


@dataclass(frozen=True)
class Scenarios:
    """Each scenario's outcome in the model. Scenarios that always have the same outcome are one."""

    dim: str
    outcome: Expression
    probability: Floats


def worst_case(model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios) -> None:
    """measure >= outcome, in every scenario."""
    require(model, f"worst_case_{name}", scenarios.outcome <= measure)


def conditional_value_at_risk(
    model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios, alpha: float
) -> tuple[Ints, Ints]:
    """measure = threshold + E[excess] / (1 - alpha), with excess >= outcome - threshold (Rockafellar and Uryasev).

    Returns the columns of the threshold and of the excesses.
    """
    threshold = add_variable(model, f"threshold_{name}", -np.inf)
    excess = add_variable(model, f"excess_{name}", **{scenarios.dim: len(scenarios.probability)})
    require(model, f"cvar_excess_{name}", scenarios.outcome - excess <= threshold)
    tail = combine(scenarios.probability[None] / (1 - alpha), excess, scenarios.dim, "total")
    require(model, f"cvar_{name}", tail + threshold == measure)
    return columns_of(threshold), columns_of(excess)


def value_at_risk(model: linopy.Model, name: str, measure: Expression, scenarios: Scenarios, alpha: float) -> Ints:
    """measure >= outcome - big-M x in_tail, in a tail of at most 1 - alpha. Returns the columns of `in_tail`."""
    tail = 1 - alpha + MASS_TOLERANCE
    fits = scenarios.probability <= tail
    in_tail = add_variable(model, f"in_tail_{name}", 0, fits, **{scenarios.dim: len(fits)})
    require(model, f"var_{name}", scenarios.outcome - labelled(fits, scenarios.dim) * in_tail <= measure)
    scale = _TAIL_ROW_SCALE / scenarios.probability.max()
    mass = combine(scenarios.probability[None] * scale, in_tail, scenarios.dim, "total")
    require(model, f"var_tail_{name}", mass <= tail * scale)
    return columns_of(in_tail)

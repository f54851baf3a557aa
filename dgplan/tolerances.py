"""The numerical tolerances, and the two tests that use them: is a limit kept, and is a gap closed.

A plan passes from the master, through its true dispatch or a search, to the independent check. Each stage must accept
whatever the stage before it lets through, or a sound plan would fail as an internal fault. So each section below runs
from the tightest to the loosest. Constants that only steer an algorithm are beside their use.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tolerance:
    """An allowance of `relative` x |value| + `absolute` x unit. Values may be numbers or arrays."""

    relative: float
    absolute: float

    def at(self, value: Any, unit: Any = 1.0) -> Any:
        return self.relative * abs(value) + self.absolute * unit


def is_kept(value: Any, limit: Any, tolerance: Tolerance, unit: Any = 1.0) -> Any:
    """Test whether a value is at most its limit. An infinite or NaN value keeps no limit."""
    return (abs(value) < float("inf")) & (value <= limit + tolerance.at(limit, unit))


def allowed_gap(objective: Any, gap: float, tolerance: Tolerance, unit: Any = 1.0) -> Any:
    """Return how far an objective may lie above its bound. The tolerance lets a `gap` of 0 close."""
    return Tolerance(max(gap, tolerance.relative), tolerance.absolute).at(objective, unit)


def is_gap_closed(objective: Any, bound: Any, gap: float, tolerance: Tolerance, unit: Any = 1.0) -> Any:
    """Test whether a lower bound proves an objective optimal to the relative `gap`."""
    return (abs(objective) < float("inf")) & (objective - bound <= allowed_gap(objective, gap, tolerance, unit))


def narrowed_gap(gap: float, objective: float, baseline: float) -> float:
    """Return the relative gap that also holds an objective near its bound in terms of its gain over a baseline.

    A plan that a risk limit makes worse than the baseline is held to its loss. An infinite baseline narrows nothing.
    """
    if not (0 < abs(objective) < float("inf") and abs(baseline) < float("inf")):
        return gap
    narrowing = GAIN_GAP_FACTOR * abs(baseline - objective) / abs(objective)
    return gap * float(min(max(narrowing, MIN_GAP_SHARE), 1))


# Rounding

SWEEP_SERVED = 1e-12
"""In a radial sweep, a load that is served to within this share is served in full."""
SWEEP_OVERLOAD = 1e-11
"""In a radial sweep, a line may pass its rating by this share of the step's load, which is a sum over the buses."""
SEARCH_TIE = 1e-10
"""A search moves only for a gain of this share. It is small, since many fine steps add up."""
ROUNDING = 1e-9
"""What floating point may add to a sum of many terms: a count this near to an integer is that integer, and figures
that differ by this share are equal."""
MASS_TOLERANCE = 1e-9
"""Probabilities that differ by less are equal, so that 0.7 + 0.1 reaches a level of 0.8."""
SAME_OBJECTIVE = 1e-7
"""Two goals' plans are equally good if their objectives differ by this share, which is the solver's precision."""
TYPED_SHARE = 1e-6
"""Numbers that a user types agree to this share, so that six digits are enough."""

SMALLEST_MIX = 1e-12
"""A weight or a price below this share of the others is the noise of a factorisation."""
PRICE_RANK = 1e-11
"""A scenario's prices are a mix of other scenarios' if what is left over is below this share of the largest."""
FAMILY_RANK = 1e-10
"""A year's prices, or its right-hand sides, are a sum of other years' if what is left of each is below this share."""
MIX_RESIDUAL = 1e-10
"""A mix of solved blocks stands for another block if it misses that block's coordinates by no more than this share."""
TIED_COST = Tolerance(1e-11, 1e-9)
"""Two dispatches cost the same, as a share of the sum of the sizes of their terms."""
TIED_PRICE = Tolerance(1e-13, 1e-9)
"""A reduced cost or a dual up to this is zero, with the share taken of the dearest price."""

# HiGHS, and the solutions that it returns

SMALLEST_ENTRY = 1e-10
"""HiGHS drops smaller matrix entries. Its default would drop real slopes of cuts, in the master's units."""
MILP_FEASIBILITY = 1e-8
"""How far a MILP's integers and rows may be off. It is tight, so that a binary cannot leak through a big-M."""
MILP_PRECISION = 1e-12
MAX_MILP_FEASIBILITY = 1e-6
"""Where columns run to millions, that tolerance is lost in rounding, and HiGHS can hang or give a false bound. It then
grows to this share of the largest, up to HiGHS's default. A leak only weakens the bound, since plans are settled with
their integers fixed."""
FEASIBILITY = 1e-7
"""HiGHS's own tolerance on a linear program's rows, bounds and duals."""
INTEGRALITY = 1e-7
"""A column of a linear program that is this near to an integer is that integer."""
WHOLE_UNIT = 1e-6
"""A count of running units that is this near to an integer is that integer. It is a capacity divided by a size."""
ZERO_PURCHASE = 1e-7
"""A smaller amount in the master's plan is noise, and must not switch on a fixed cost."""
PLAN_DECIMALS = 10
CAPACITY_DECIMALS = 7
"""A plan, and a branch's capacities, are rounded so that equal ones are found among the blocks already solved."""

# Cuts, in master units

CUT_VIOLATION = 2e-7
CUT_ROUNDING = 1e-10
"""A cut is added if it is violated by CUT_VIOLATION plus this share of its value. That is above FEASIBILITY, so a
cut that HiGHS holds is never violated. A column enters on the same reduced cost."""
SURELY_ABOVE = 1e-5
"""A difference that no sum of the solver's errors explains: a cut is slack, or a scenario lies beyond a VaR."""

# Caps and budgets, in the cap's own unit

PLANNED_CAP = Tolerance(1e-9, 1e-6)
"""A plan that the engine proposes. HiGHS keeps a row to 1e-7, and a budget's sum loses some digits."""
CHECKED_CAP = Tolerance(1e-6, 1e-5)
"""The independent check, which also admits a plan that was read back from the rounded figures of plan.csv."""

# Risk limits. The master's unit of money or energy is a power of ten that makes its totals some thousands.

MASTER_LIMIT = Tolerance(2e-8, 5e-6)
"""An incumbent, in master units. A risk measure sums many rows, and each may be off by the solver's tolerance."""
DISPATCHED_LIMIT = Tolerance(1.2e-7, 2e-5)
"""The incumbent after its final dispatch, in master units. That solves each block anew and breaks its ties."""
SEARCHED_LIMIT = Tolerance(2e-8, 5e-5)
"""A plan that a search evaluated, in the case's units. Its seeds come from the master, and may sit on the limit."""
CHECKED_LIMIT = Tolerance(1e-6, 1e-4)
CHECKED_COST_SHARE = 1e-7
"""The independent check, in the case's units. It adds this share of the largest cost, which stands for the master's
unit. The check holds an objective to its lower bound in the same way."""

# Optimality gaps

DEFAULT_GAP = 0.001
"""Of the objective, where no gap is given."""
GAIN_GAP_FACTOR = 5.0
"""The default gap is also held to this many times DEFAULT_GAP of the gain over the baseline, which is 0.5%."""
MIN_GAP_SHARE = 1e-3
"""Where the gain is near zero, the gap narrows to this share of itself: a millionth, a little above DISPATCHED_GAP."""
BASELINE_GAP_SHARE = 0.02
"""Of the gap, for a baseline that buys. It is found before any gain is known, and its error enters every saving."""
INTEGER_BASELINE_GAP_SHARE = 0.1
"""The same with whole units, which are slower to prove and leave no plans that differ by a hair."""
MIN_BASELINE_GAP = 1e-5
"""Unless the gap itself is narrower. Below this the oracles are not used, and every block would be solved."""
EXACT_GAP = 1e-7
"""A relative gap so small that plans which tie exactly can be told from those that are merely near."""
MASTER_GAP = Tolerance(1e-9, 1e-6)
"""Where the cutting-plane loop stops, in master units. Cuts that are broken by less than this are not worth adding."""
DISPATCHED_GAP = Tolerance(2e-7, 2e-5)
"""Where a plan is called optimal after its final dispatch, in master units."""
SEARCHED_GAP = Tolerance(2e-7, 1e-4)
"""Where a plan that a search evaluated is called optimal, in the case's units."""
CHECKED_BOUND = Tolerance(1e-4, 1e-2)
"""How far a lower bound may lie above a plan's objective, in master units, before the model is taken to be wrong. A
bound carries the error of every cut and big-M behind it, and a plan may pass a risk limit by its tolerance."""

# The dispatch

NEGLIGIBLE_KW = 1e-7
"""Unserved power up to this is the solver's rounding, and is not reported."""
COMPLEMENTARITY_KW = 1e-6
"""A pair, such as import and export, is violated if both sides are above this."""
MIN_SHORTFALL_KW = 5e-7
"""The least shortfall that a feasibility cut can remove: the master may violate one by CUT_VIOLATION + FEASIBILITY."""
SHORTFALL_KW = 1e-5
"""A block that is short by less is feasible: that is the rounding of the master's capacities."""
RESERVE_ROUNDING = 1e-12
"""An outage may lack SHORTFALL_KW as kWh, and this share of the energy of its peak load, which sums lose."""
DISPATCHED_NOISE = 4.0
"""Times as much in a final dispatch, which must accept a plan whose outages were solved from other levels."""
NETTED_KW = Tolerance(1e-8, 2e-5)
"""A mix of dispatches may break a rule by this, with the share taken of its largest flow. Its parts may be short."""
DISPATCH_EXCESS = 1e-6
"""Money by which a dispatch with binaries may miss its bound, beyond its share of the gap, without a notice."""
CHECKED_KW = 2e-4
CHECKED_SHARE = 1e-6
"""The independent check lets a rule be broken by CHECKED_KW, plus this share of the largest flow."""
CHECKED_SQUARED_VOLTAGE = 1e-6
"""The same for a squared per-unit voltage."""
CHECKED_COST = Tolerance(1e-6, 1e-4)
"""How far a recomputed cost may be from the model's. The share is of the terms' sizes, since they may cancel."""
AC_VOLTAGE = 1e-4
AC_LOADING = 1e-3
"""The AC power flow reports a limit as broken from these shares on, which are the last digits that it prints."""

# The full year

HIDDEN_PEAK = Tolerance(1e-4, 1e-3)
"""How far a billed peak on the whole series may pass that on reduced time, in kW, before its day is kept."""
HIDDEN_LOSS = Tolerance(1e-4, 1e-3)
"""The same for the load that is lost in the days that one representative stands for, in kW summed over steps."""
SETTLED_SHARE = 1e-3
"""Once days have been kept, what is still hidden is let be if it costs less than this share of the saving."""
SAME_SAVING = 0.02
"""A saving on the whole series that differs from the reduced one by a greater share gets a notice."""
SAME_SAVING_FLOOR = 1e-5
"""Unless the difference is below this share of the cost, as it is where next to nothing is bought."""

# Reports

NEGLIGIBLE_FIGURE = 1e-6
"""A table or chart leaves out a smaller figure, and shows as one two figures that differ by less than this share."""
SAME_ROOT = 1e-6
"""Rates of return this near, as a share of 1 + rate, are one. Rounding splits a double root by about 1e-8."""
IRR_STRAY_SHARE = 1e-3
"""An entry at either end of a cash flow that is below this share of the largest gives no IRR of its own. It is the
default gap, by which two dispatches of the same equipment may differ."""
BINDING_LIMIT = Tolerance(1e-5, 1e-3)
"""A risk limit is shown as binding, and not as slack or broken, within this. It is wider than CHECKED_LIMIT."""

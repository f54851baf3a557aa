"""Energy tiers that end at so many kWh or so many kWh per kW, whichever comes first."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of, combine, select
from dgplan.lp.expression import labelled
from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.peaks import billing_demand


def add_nested_tiers(billing: Billing) -> None:
    """nested_end: end = the lesser of `up_to` and `up_to_per_kw` x billing demand.

    nested_tier: a tier and those before it + room - passed = its end. One whose end is passed already stays empty.
    nested_rest: rest = the tiers after it, which stay empty while there is room.
    """
    builder, charges, into = billing.builder, billing.rates.tiered_charges, billing.own("nested")
    ends = np.array([end for tiered in charges for end in tiered.ends])
    is_nested = np.array([tiered.is_nested for tiered in charges])[billing.tier_charge]
    closed = np.flatnonzero(is_nested & np.isfinite(ends).any(axis=1))
    kwh, per_kw = np.nan_to_num(ends[closed], posinf=0).T
    has_both, sizes = (kwh > 0) & (per_kw > 0), {**billing.customers, into: len(closed)}
    by_demand = select(billing_demand(billing), billing.own("month"), billing.tier_month[closed], into)
    by_demand = by_demand * labelled(per_kw, into)

    end = by_demand + labelled(kwh * ~has_both, into)
    if has_both.any():
        beyond, short = billing.opposites("beyond_kwh", "short_of_kwh", **sizes)
        gap = (by_demand - labelled(kwh, into)) * labelled(has_both, into)
        builder.require(billing.own("nested_end"), beyond - short == gap)
        builder.never_both(columns_of(beyond)[:, has_both], columns_of(short)[:, has_both])
        end = end - beyond * labelled(has_both, into)

    tier, index = billing["tier"], billing.own("tier_index")
    is_same = billing.tier_charge[closed, None] == billing.tier_charge
    is_later = closed[:, None] < np.arange(len(ends))
    rest = builder.derived_variable(billing.own("rest"), **sizes)
    builder.require(billing.own("nested_rest"), rest == combine(1.0 * (is_same & is_later), tier, index, into))
    room, passed = billing.opposites("nested_room", "passed", **sizes)
    can_be_passed = np.array(
        [_can_be_passed(ends[billing.tier_charge == billing.tier_charge[at]], ends[at]) for at in closed]
    )
    filled = combine(1.0 * (is_same & ~is_later), tier, index, into)
    builder.require(billing.own("nested_tier"), filled + room - passed * labelled(can_be_passed, into) == end)
    builder.never_both(columns_of(room), columns_of(rest))
    builder.never_both(columns_of(passed)[:, can_be_passed], columns_of(tier)[:, closed[can_be_passed]])


def _can_be_passed(ends: Floats, own: Floats) -> bool:
    """Tell whether, at some billing demand, a tier before this one ends after it."""
    place = int((ends == own).all(axis=1).argmax())
    return bool((ends[:place] > own).any())

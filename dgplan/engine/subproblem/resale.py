"""Trade between connections that makes a block unbounded, found from a ray of its program."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.highs import Solver
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline
from dgplan.system.system import Account
from dgplan.tolerances import FEASIBILITY

UNKNOWN_TRADE = (
    "The case is unbounded: power bought at one connection can be sold at another for more. Name what may be sold in "
    "the tariff's export.from, or give the connections an import_limit and an export_limit."
)


def explain_trade(template: Template, program: Program, deadline: Deadline) -> str | None:
    """Say which connections trade without end in a block, and what stops them. None if none do."""
    if "imported" not in template.columns:
        return None
    imported, exported = template.columns["imported"], template.columns["exported"]
    upper = _directions(program.upper)
    traded = np.stack([imported, exported])
    upper[traded] = np.minimum(upper[traded], 1)
    row_lower, row_upper, lower = map(_directions, (program.row_lower, program.row_upper, program.lower))
    ray = Solver(replace(program, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)).solve(deadline)
    if not ray.found or ray.objective >= -FEASIBILITY * np.abs(program.cost[traded]).max():
        return None
    # Trade that gains nothing may be in the ray too, so look at the step that gains most.
    step = (ray.x * program.cost)[traded].sum(axis=(0, 1)).argmin()
    bought, sold = ray.x[imported[:, step]], ray.x[exported[:, step]]
    seller = int(np.where(sold > FEASIBILITY, program.cost[exported[:, step]], np.inf).argmin())
    bought[seller] = 0
    if sold[seller] <= FEASIBILITY or bought.max() <= FEASIBILITY:
        return UNKNOWN_TRADE
    return _describe(template.accounts[int(bought.argmax())], template.accounts[seller])


def explain_any_trade(template: Template, deadline: Deadline) -> str | None:
    """Explain the first distinct year that has such a trade, which does not depend on the capacities."""
    for distinct_year, cost in enumerate(template.costs):
        program = block_program(template, distinct_year, np.zeros(template.capacities), cost)
        if told := explain_trade(template, program, deadline):
            return told
    return None


def _directions(bounds: Floats) -> Floats:
    """Turn bounds into those on a direction in which they can be followed for ever."""
    return np.where(np.isfinite(bounds), 0.0, bounds)


def _describe(buyer: Account, seller: Account) -> str:
    told = [f"The case is unbounded: power bought at {buyer.path} can be resold at {seller.path} at a profit."]
    for account in (buyer, seller):
        if account.tariff is None:
            told.append(f"{account.path} has no tariff, so power crosses it unpriced: give it one if it is billed.")
    if seller.tariff is not None:
        told.append(
            f"If only the site's own output may be sold, name its sources in tariffs.{seller.tariff}.export.from."
        )
    told.append(f"{buyer.path}.import_limit or {seller.path}.export_limit would only set the size of the resale.")
    return " ".join(told)

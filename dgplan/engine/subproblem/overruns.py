"""How far a block must pass its limits on yearly totals, where it can keep every other rule."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.engine.highs import Solver
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline
from dgplan.tolerances import SHORTFALL_KW


@dataclass(frozen=True)
class Overruns:
    """Each is zero where its limit can be kept."""

    non_renewable_kwh: float = 0.0
    emitted_tonnes: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.non_renewable_kwh or self.emitted_tonnes)


def least_overruns(
    template: Template, distinct_year: int, capacity: Floats, hours: Floats, most_unserved: float, deadline: Deadline
) -> Overruns:
    """Dispatch a block so as to pass its limits least. `hours` is by step, and `most_unserved` in kWh."""
    share, cap = template.rows_named("renewable_share"), template.rows_named("emission_cap")
    if not len(rows := np.concatenate([share, cap])):
        return Overruns()
    program = block_program(template, distinct_year, capacity, template.costs[distinct_year])
    slack = sparse.csr_array((-np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(program.row_lower), len(rows)))
    program = replace(program, cost=np.zeros(program.size))
    program = program.with_rows(sparse.csr_array(template.unserved[None]), -np.inf, most_unserved)
    eased = program.with_columns(len(rows), 0, np.inf, 1, sparse.vstack([slack, sparse.csr_array((1, len(rows)))]))
    solution = Solver(eased).solve(deadline)
    if not solution.found:
        return Overruns()
    passed = solution.x[program.size :]
    passed = np.where(passed > SHORTFALL_KW, passed * hours.max(), 0)
    return Overruns(float(passed[: len(share)].sum()), float(passed[len(share) :].sum()) / 1000)

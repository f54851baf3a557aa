"""The master problem as matrices, and where its variables are."""

from dataclasses import dataclass

from dgplan.arrays import Floats, Ints
from dgplan.lp.program import Program
from dgplan.model.goal import RiskMeasure
from dgplan.model.scaling import Scales

SHARED = -1
"""The branch of a column that several branches of the scenario tree use."""


@dataclass(frozen=True)
class Tail:
    """The binaries that say which scenarios lie in the tail of one VaR."""

    measure: RiskMeasure
    columns: Ints
    member: Ints
    """For each scenario, its binary's position in `columns`. Scenarios with the same outcome share one."""


@dataclass(frozen=True)
class MasterColumns:
    """The columns of the master's variables. They depend on the problem and the risk measures alone."""

    plan: Ints
    capacity: Ints
    """By fleet and capacity."""
    totals: dict[str, Ints]
    """`cost`, and `unserved` where the goal needs it, by block and sample."""
    measures: Ints
    """The goal's risk measures, and last its objective."""
    thresholds: Ints
    """The threshold of each CVaR."""
    tails: tuple[Tail, ...]
    branch: Ints
    """For each column, the branch of the tree's first split that alone uses it, or SHARED."""


@dataclass(frozen=True)
class Master(MasterColumns):
    """A master that is ready to solve. Block totals and risk measures are in the units of `scales`."""

    program: Program
    scales: Scales
    measure_units: Floats
    """What one unit of each of `measures` is in the case's units."""

    def unit(self, total: str) -> float:
        return self.scales.money if total == "cost" else self.scales.energy


def has_adaptive_integers(master: Master) -> bool:
    """Test whether some integer purchase is free and belongs to one branch."""
    program = master.program
    is_free = (program.integrality & (program.lower < program.upper))[master.plan]
    return bool((master.branch[master.plan][is_free] != SHARED).any())

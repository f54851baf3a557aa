"""A record of the steps that ran on this machine, for a user who named a cluster and expects the work to go there."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum

from dgplan.errors import argument
from dgplan.settings import Method


class LocalStep(Enum):
    """The long steps that never go to a cluster, as a notice names them."""

    EXTENSIVE_FORM = "the search for a plan as one model (the extensive form)"
    BLOCKS_IN_MASTER = "the blocks that were written into the master"
    BRANCH_MASTERS = "the branches' masters of the dual decomposition"
    PLAN_SEARCH = "the direct search among plans"
    NSGA2 = "the NSGA-II search"
    MERIT_ORDER = "dispatch by merit order"
    HOURLY_DISPATCH = "dispatch of the sampled hours"


_recorded = ContextVar[set[LocalStep] | None]("local_steps", default=None)


@contextmanager
def recording_local_steps() -> Iterator[set[LocalStep]]:
    """Yield a set that gathers each step that runs inside the block."""
    steps: set[LocalStep] = set()
    token = _recorded.set(steps)
    try:
        yield steps
    finally:
        _recorded.reset(token)


def record_local(step: LocalStep) -> None:
    """Note that a step is running here. Call it where the work is done, and not where it is chosen."""
    if (steps := _recorded.get()) is not None:
        steps.add(step)


def local_notices(steps: Collection[LocalStep], method: Method) -> list[str]:
    """The notice that names the steps, if there are any."""
    if not steps:
        return []
    names = "; ".join(step.value for step in LocalStep if step in steps)
    notice = f"Some work ran on this machine, and not on the cluster: {names}."
    if LocalStep.EXTENSIVE_FORM in steps and method != "decomposed":
        notice += f" Set {argument('method')} to decomposed to send the search's blocks to the cluster."
    return [notice]

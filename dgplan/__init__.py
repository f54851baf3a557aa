"""Plan what to buy, where and when, under uncertainty. Each verb loads what it needs when it is called."""

from dgplan.api import (
    batch,
    compare,
    evaluate,
    frontier,
    init,
    load,
    open_result,
    report,
    save_result,
    schema,
    solve,
    sweep,
    validate,
)
from dgplan.errors import (
    DgplanError,
    DiskFullError,
    Fault,
    InfeasibleError,
    InputError,
    InternalError,
    TimeLimitError,
    UnboundedError,
)
from dgplan.results.result import Result
from dgplan.settings import Progress

__version__ = "0.1.0"

__all__ = [
    "DgplanError",
    "DiskFullError",
    "Fault",
    "InfeasibleError",
    "InputError",
    "InternalError",
    "Progress",
    "Result",
    "TimeLimitError",
    "UnboundedError",
    "batch",
    "compare",
    "evaluate",
    "frontier",
    "init",
    "load",
    "open_result",
    "report",
    "save_result",
    "schema",
    "solve",
    "sweep",
    "validate",
]

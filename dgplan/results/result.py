"""What every verb returns: a summary that is plain JSON, and the arrays behind it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
NOTHING = "none"
"""The label of the baseline, whatever it buys."""


@dataclass(frozen=True)
class Result:
    """`summary` is summary.json and `data` is results.nc. The summary's fields can also be read as attributes."""

    summary: Mapping[str, Any]
    data: "xr.Dataset"

    def __getattr__(self, name: str) -> Any:
        if name != "summary" and name in self.summary:
            return self.summary[name]
        raise AttributeError(f"The result has no field '{name}'.")

    def __repr__(self) -> str:
        shown = ("command", "status", "expected_cost", "cvar")
        return f"Result({', '.join(f'{name}={self.summary.get(name)!r}' for name in shown)})"

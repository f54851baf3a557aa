"""Published figures and findings beside ours. The verdicts are computed, so they change when the answers do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from benchmarks.studies.tables import Table, change, number

COST = 0.02
"""How near a total cost must come to agree. Much of it is the same whatever is bought."""
OTHER = 0.1
"""The same for a size, a profit or a share."""


@dataclass(frozen=True)
class Comparison:
    """One published figure, and ours on the stated and on the calibrated inputs."""

    name: str
    published: float
    ours: Sequence[float]
    tolerance: float = OTHER
    digits: int = 0
    is_fitted: bool = False

    def agrees(self, value: float) -> bool:
        return abs(value - self.published) <= self.tolerance * abs(self.published)

    def cells(self) -> list[str]:
        ours = [f"{number(value, self.digits)} ({change(value, self.published)})" for value in self.ours]
        verdict = "fitted" if self.is_fitted else "yes" if self.agrees(self.ours[-1]) else "no"
        return [self.name, number(self.published, self.digits), *ours, verdict]


def comparisons(title: str, figures: Sequence[Comparison]) -> Table:
    """Count the figures that agree. One that was fitted counts for neither case, so that the counts can be compared."""
    free = [figure for figure in figures if not figure.is_fitted]
    stated, calibrated = (sum(figure.agrees(figure.ours[case]) for figure in free) for case in (0, 1))
    note = (
        f"Of the {len(free)} figures that were not fitted, {stated} agree as stated and {calibrated} when calibrated."
    )
    header = ["Figure", "Published", "Stated", "Calibrated", "Calibrated agrees"]
    return Table(title, header, [figure.cells() for figure in figures], note)


@dataclass(frozen=True)
class Outcome:
    """What one case says to a finding: whether each of its claims holds, and the figures behind that."""

    claims: Sequence[bool]
    figures: str
    is_fitted: bool = False

    def cell(self) -> str:
        if not self.claims:
            return "Not tested"
        verdict = "Yes" if all(self.claims) else "In part" if any(self.claims) else "No"
        return f"**{'Fitted' if self.is_fitted else verdict}**: {self.figures}"


def findings(by_case: Mapping[str, Mapping[str, Outcome]]) -> Table:
    cases = list(by_case.values())
    rows = [[finding, *(outcomes[finding].cell() for outcomes in cases)] for finding in cases[0]]
    return Table("Do the findings reproduce?", ["Finding", *by_case], rows)

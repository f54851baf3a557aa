"""What the reading of one series has assumed so far, and how it reports a fault."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from dgplan.case.sections.series import FileSeries
from dgplan.errors import Fault, InputError

MAX_FAULTS_OF_A_KIND = 5


@dataclass(frozen=True)
class Context:
    """One series that is being read."""

    key: str
    spec: FileSeries
    assumed: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def assume(self, told: str) -> None:
        """Record a choice that `validate` shows."""
        if told not in self.assumed:
            self.assumed.append(told)

    def warn(self, told: str) -> None:
        """Record a choice that is doubtful enough for every command to show."""
        if told not in self.assumed:
            self.assumed.append(told)
            self.notices.append(f"{self.key}: {told}")

    def fault(self, message: str, remedy: str, line: int | None = None) -> Fault:
        return Fault(self.key, message, remedy, str(self.spec.file), None if line is None else int(line))

    def error(self, message: str, remedy: str, line: int | None = None) -> InputError:
        return InputError(self.fault(message, remedy, line))

    def first_faults(self, faults: Iterable[Fault], count: int, what: str) -> Sequence[Fault]:
        """The first few of many like faults, and how many more there are."""
        shown = list(islice(faults, MAX_FAULTS_OF_A_KIND))
        if count > len(shown):
            shown.append(self.fault(f"there are {count - len(shown):,} more {what}", ""))
        return shown

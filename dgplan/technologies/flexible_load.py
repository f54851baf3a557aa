"""A depot or a process that needs so many kWh in a window of each day, at whatever times suit the plan."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import Fault
from dgplan.fields.section import Carrier, Names, key
from dgplan.fields.values import Value, Varying
from dgplan.technologies.base.at_buses import AtBuses
from dgplan.technologies.base.daily_windows import DailyWindow, Windows
from dgplan.technologies.base.declarations import (
    ELECTRICITY,
    KNOWN_CAPACITY,
    Blame,
    Port,
    Surroundings,
    TimeNeed,
    Variable,
)
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.technology import Power

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

INTAKE = Variable("intake", "kW", "What a flexible load takes", "flexible", is_load=True)
UNMET = Variable("unmet", "kW", "What a flexible load goes without", "flexible", is_unserved=True)
CARRIER_INTAKE = Variable("carrier_intake", "kW", "What a flexible load takes of another carrier", None)
CARRIER_UNMET = Variable("carrier_unmet", "kW", "What it goes without of that carrier", None, is_unserved=True)

_TOO_SMALL = "a flexible load has too little capacity to take its energy in its window"


class FlexibleLoad(AtBuses):
    """A load that must take its energy in each day's window. Its capacity, such as a charger's kW, is sized too."""

    kind: Literal["flexible_load"] = key("The kind of technology.")
    carrier: Carrier = key("What it takes: electricity, or any other name, such as heat.", ELECTRICITY)
    energy: Annotated[Value, Varying("energy", least=0)] = key("What it takes in each window, at each listed bus.")
    hours: Names | None = key("Such as 18:00-06:00, without its end; may be a list. Without it, the whole day.", None)
    days: Names | None = key("The days on which the window opens, such as mon-fri. Without it, every day.", None)

    variables: ClassVar[tuple[Variable, ...]] = (INTAKE, UNMET, CARRIER_INTAKE, CARRIER_UNMET)

    @property
    def _intake(self) -> Variable:
        return INTAKE if self.carrier == ELECTRICITY else CARRIER_INTAKE

    @property
    def _unmet(self) -> Variable:
        return UNMET if self.carrier == ELECTRICITY else CARRIER_UNMET

    def ports(self) -> tuple[Port, ...]:
        return () if self.carrier == ELECTRICITY else (Port("carrier", self.carrier, "load"),)

    def daily_window(self) -> DailyWindow:
        return DailyWindow(self.hours, self.days)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        yield from self.daily_window().faults()
        if not self.can_be_bought and not around.is_given("existing"):
            yield Fault("", "it has no capacity with which to take its energy", "Add existing, capex or units.")

    def time_needs(self) -> Iterator[TimeNeed]:
        yield TimeNeed("chronology", "a flexible load", "kind")
        yield TimeNeed("order", "a flexible load", "kind")
        yield TimeNeed("whole_days", "a flexible load")

    def usual_variables(self, is_sampled: bool) -> int:
        return 1

    def least_capacity(self, value: Values, windows: Windows) -> float:
        return float(value("energy")[0]) / windows.shortest_hours

    def write(self, model: Model) -> None:
        """window_energy: the kWh taken, or gone without, in each window = energy.

        unmet_limit: what is gone without <= the even rate that gives the energy, so that it lies within the window.
        """
        wanted = self._write_intake(model)
        if model.may_shed:
            most = model.data(lambda value: self.least_capacity(value, model.windows) * model.windows.open_share)
            model.require("unmet_limit", model.variable(self._unmet) <= most)
        energy = model.data(lambda value: value("energy"))
        blame = Blame("energy", "must be taken in each window", "lower")
        model.require("window_energy", model.over_windows(wanted) == energy, failure=_TOO_SMALL, blame=blame)

    def _write_intake(self, model: Model) -> "Expression":
        """intake_limit: intake <= capacity x the share of the step that a window covers.

        Returns the intake with what is gone without.
        """
        intake, most = model.variable(self._intake), model.data(lambda _: model.windows.open_share) * model.capacity()
        model.require("intake_limit", intake <= most, blame=Blame("hours", "limits when it may run", "widen"))
        model.draw(self.carrier, intake, at_most=most)
        return intake + model.variable(self._unmet) if model.may_shed else intake

    def check(self, run: Run) -> None:
        windows, energy = run.windows, run.value("energy")
        wanted, open_hours = self._check_intake(run)
        if run.may_shed:
            run.at_most("unmet_limit", run[self._unmet], energy / windows.shortest_hours * open_hours / run.step_hours)
        kw_while_open = wanted[:, windows.step] * run.step_hours / open_hours[windows.step]
        taken = [np.bincount(windows.window, kw * windows.hours) for kw in kw_while_open]
        run.equal("window_energy", taken, energy * windows.held, scale=24)

    def _check_intake(self, run: Run) -> tuple[Floats, Floats]:
        """Check and draw the intake. Return it with what is gone without, and each step's hours in a window."""
        intake, open_hours = run[self._intake], np.zeros(run[self._intake].shape[1])
        np.add.at(open_hours, run.windows.step, run.windows.hours)
        run.at_most("intake_limit", intake, run.capacity() * open_hours / run.step_hours)
        run.draw(self.carrier, intake)
        run.tally("input_kwh", intake)
        return intake + run[self._unmet] if run.may_shed else intake, open_hours

    @property
    def baseline_must_buy(self) -> bool:
        return True

    def in_baseline(self) -> "_UnmanagedLoad":
        return _UnmanagedLoad.model_construct(**dict(self) | {KNOWN_CAPACITY: self.existing})


class _UnmanagedLoad(FlexibleLoad):
    """A flexible load as the baseline runs it: at full power from the moment that its window opens."""

    known_capacity: Power = key("The baseline's working capacity, as far as it has been found.")

    baseline_rule: ClassVar[str] = (
        "runs at full power from the opening of each window, and never makes up what a limit or an outage keeps from it"
    )

    def _rate(self, value: Values, windows: Windows) -> float:
        return max(float(value(KNOWN_CAPACITY)[0]), self.least_capacity(value, windows))

    def _earliest(self, value: Values, windows: Windows) -> Floats:
        """Return the kW of each step."""
        rate = self._rate(value, windows)
        left = value("energy") * windows.held[windows.window] - rate * windows.hours_before
        kwh = np.clip(left, 0, rate * windows.hours)
        return np.bincount(windows.step, kwh, len(windows.open_share)) / windows.step_hours

    def write(self, model: Model) -> None:
        """earliest_intake: what is taken, or gone without, = full power until the window's energy is reached.

        least_capacity: capacity >= that power, where it can be bought. Shedding is no reason to buy less.
        """
        earliest = model.data(lambda value: self._earliest(value, model.windows))
        model.require("earliest_intake", self._write_intake(model) == earliest, failure=_TOO_SMALL)
        if self.can_be_bought:
            rate = model.data(lambda value: self._rate(value, model.windows))
            model.require("least_capacity", model.capacity() >= rate, failure=_TOO_SMALL)

    def check(self, run: Run) -> None:
        windows, energy = run.windows, float(run.value("energy")[0])
        wanted, _ = self._check_intake(run)
        rate = max(float(run.value(KNOWN_CAPACITY)[0]), energy / windows.shortest_hours)
        by_end = np.minimum(rate * (windows.hours_before + windows.hours), energy * windows.held[windows.window])
        by_start = np.minimum(rate * windows.hours_before, by_end)
        kwh = np.zeros(wanted.shape[1])
        np.add.at(kwh, windows.step, by_end - by_start)
        run.equal("earliest_intake", wanted, kwh / run.step_hours)
        if self.can_be_bought:
            run.at_most("least_capacity", rate, run.capacity())

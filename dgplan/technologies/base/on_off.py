"""The base of plant whose units are on or off, with a least load and a cost to start."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import Fault
from dgplan.fields.section import key
from dgplan.fields.values import Money, YearlyShare
from dgplan.technologies.base.declarations import EXISTING, Blame, Role, Surroundings, TimeNeed, Variable
from dgplan.technologies.base.interfaces import Formula, Model, Run, Units, Values
from dgplan.technologies.base.plant import Plant

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

UNITS_ON = Variable("units_on", "1", "Units that are running", "on_off_site")
SPILLED = Variable("spilled", "kW", "What running units make beyond their output, and nothing can use", "on_off_site")
STARTS = Variable("starts", "1", "Units that start", None)
RUNNING = Variable("running", "kW", "Capacity that is running, of a unit of any size", None)


@dataclass(frozen=True)
class Running:
    """What a technology's units do, in the model."""

    kw: "Expression"
    """The capacity that is running."""
    terms: tuple[tuple[Variable, Formula], ...]
    """The same as a sum of variables, each times some kW."""
    spilled: "Expression"
    least: "Expression"


class OnOffPlant(Plant):
    """Keys of plant that can be run as whole units. With none of them, any part of its capacity can run."""

    min_load: YearlyShare | None = key("A unit is off, or makes at least this share of its size.", None)
    start_cost: Annotated[Money | None, Role.PRICE] = key("Paid for each start of a unit.", None)

    variables: ClassVar[tuple[Variable, ...]] = (UNITS_ON, SPILLED, STARTS, RUNNING)
    on_off_keys: ClassVar[tuple[str, ...]] = ("min_load", "start_cost")
    """Any of these makes its units on or off."""

    @property
    def is_committed(self) -> bool:
        return any(getattr(self, name) is not None for name in self.on_off_keys)

    @property
    def _has_any_size(self) -> bool:
        """Whether it is one unit whose size the case does not state."""
        return not self.units and (self.capex is not None or self.degradation > 0)

    def parts(self) -> tuple[str, ...]:
        return (*(f"units.{name}" for name in self.units), EXISTING) if self.is_committed and self.units else ()

    def role_of(self, key: str) -> Role:
        if key == "existing" and self.is_committed and not self._has_any_size:
            return Role.CONSTRAINT
        return super().role_of(key)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if not (given := next(filter(around.is_given, self.on_off_keys), None)):
            return
        if self.units and self.degradation:
            message = f"{given} needs the size of each unit, and units that degrade differ in size by age"
            yield Fault("degradation", message, "Remove it, or let availability fall: {value: 1, growth: -1%}.")
        if around.is_shared:
            message = "one shared schedule cannot be found for units that are on or off"
            yield Fault(given, message, "Use dispatch: per_scenario, or remove it.")

    def step_needs(self) -> Iterator[TimeNeed]:
        for name in self.on_off_keys:
            yield TimeNeed("chronology", "a unit that is on or off", name)
        yield TimeNeed("order", "a cost to start", "start_cost")

    def usual_variables(self, is_sampled: bool) -> int:
        groups = len(self.units) or 1 + self._has_any_size
        return 2 + groups * (1 + (self.start_cost is not None)) if self.is_committed else 1

    # The model

    def write_units(self, model: Model, output: "Expression") -> Running:
        """Write the units that give `output`. Their counts are fractions here, and the engine makes them whole.

        unit_output, least_load: min_load x running <= output + spilled <= availability x running.
        """
        spilled = model.variable(SPILLED)
        terms = self._write_any_size(model) if self._has_any_size else self._write_stated_sizes(model)
        first, *others = (model.data(size) * model.variable(variable) for variable, size in terms)
        kw = sum(others, first)
        model.require("unit_output", output + spilled <= model.data(self.available_share) * kw)
        # VaR's big-Ms need a bound on everything that has a price.
        most = model.data(self.available_share) * model.capacity()
        model.require("output_limit:spilled", spilled <= most, is_implied=True)
        least = model.data(lambda value: 0 if self.min_load is None else value("min_load")) * kw
        if self.min_load is not None:
            blame = Blame("min_load", "sets a unit's least load", "lower")
            model.require("least_load", output + spilled >= least, blame=blame)
        model.spill(self.carrier, spilled)
        model.pay("running", SPILLED, lambda value: value("running_cost"))
        model.emit(SPILLED, lambda value: value("emissions"))
        return Running(kw, terms, spilled, least)

    def _write_any_size(self, model: Model) -> tuple[tuple[Variable, Formula], ...]:
        """running_limit: running <= capacity. There is one unit."""
        starts = self._write_count(model, 0, 1.0)
        model.require("running_limit", model.variable(RUNNING) <= model.capacity(), is_implied=True)
        model.commit(Units(UNITS_ON, starts, self.output, SPILLED, self.carrier, "capacity", running=RUNNING))
        return ((RUNNING, lambda value: 1.0),)

    def _write_stated_sizes(self, model: Model) -> tuple[tuple[Variable, Formula], ...]:
        """Write a group for each size in the catalogue. What is there already is one more unit."""
        terms = []
        for part, capacity in enumerate(self.parts() or ("capacity",)):
            size = partial(self._size, part)
            if part and not model.data(size).values.any():
                continue
            on, per_kw = UNITS_ON.of_part(part), model.data(partial(self._units_per_kw, part))
            starts = self._write_count(model, part, per_kw * model.capacity(capacity))
            available = model.data(partial(self._available_kw, part))
            model.commit(Units(on, starts, self.output, SPILLED, self.carrier, capacity, available))
            terms.append((on, size))
        return tuple(terms)

    def _size(self, part: int, value: Values) -> Floats:
        catalogue = list(self.units.values())
        return np.full(1, catalogue[part].size) if part < len(catalogue) else value("existing")

    def _units_per_kw(self, part: int, value: Values) -> float:
        size = float(self._size(part, value)[0])
        return 1 / size if size else 0.0

    def _available_kw(self, part: int, value: Values) -> Floats:
        return self._size(part, value) * self.available_share(value)

    def _write_count(self, model: Model, part: int, most: "Expression | float") -> Variable | None:
        """unit_limit, unit_starts: on <= most, and starts[t] >= on[t] - on[t - 1]. Return the starts, if they cost."""
        on, starts = model.variable(UNITS_ON.of_part(part)), STARTS.of_part(part)
        model.require(f"unit_limit:{part}", on <= most)
        if self.start_cost is None:
            return None
        model.require(f"unit_limit:starts_{part}", model.variable(starts) <= most, is_implied=True)
        model.require(f"unit_starts:{part}", model.variable(starts) >= on - model.previous(on))
        model.pay("running", starts, lambda value: value("start_cost") / model.step_hours)
        return starts

    # The check

    def check_units(self, run: Run, output: Floats) -> tuple[Floats, Floats]:
        """Check, cost and count the units that gave `output`. Return the kW that ran, and the kW that they spilled."""
        value, spilled = run.value, run[SPILLED]
        running, count, started = np.zeros((3, *output.shape))
        stock: list[tuple[Floats | float, Floats]] = [
            (unit.size, run.capacity(f"units.{name}")) for name, unit in self.units.items()
        ]
        rest = run.capacity(EXISTING if self.units else "capacity")
        for part, (size, owned) in enumerate([*stock, (rest, rest)]):
            if part == len(stock) and part and UNITS_ON.of_part(part) not in run:
                break
            on = run[UNITS_ON.of_part(part)].round()
            run.equal("whole_unit", run[UNITS_ON.of_part(part)], on)
            run.at_most("unit_limit", on * size, owned)
            run.at_most("unit_limit", on, np.where(owned > 0, np.inf, 0))
            rise = np.maximum(on - run.previous(on), 0)
            if self.start_cost is not None:
                run.at_most("unit_starts", rise, run[STARTS.of_part(part)])
            running, count, started = running + on * size, count + on, started + rise
        if RUNNING in run:
            run.equal("whole_unit", run[RUNNING], running)
        run.at_most("unit_output", output + spilled, running * value("availability"))
        if self.min_load is not None:
            run.at_most("least_load", running * value("min_load"), output + spilled)
        if self.start_cost is not None:
            run.pay("running", started * value("start_cost") / run.step_hours)
        run.pay("running", spilled * value("running_cost"))
        run.emit(spilled * value("emissions"))
        run.spill(self.carrier, spilled)
        run.tally("running_hours", count.max(axis=0).clip(max=1))
        if self.units or len(count) > 1:
            run.tally("unit_hours", count)
        if run.has_order:
            run.tally("starts", started / run.step_hours)
        return running, spilled

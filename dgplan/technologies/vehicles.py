"""Groups of electric vehicles that charge, discharge or are away, at random."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault
from dgplan.fields.section import Section, key
from dgplan.fields.values import Share
from dgplan.technologies.base.declarations import ELECTRICITY, Offer, States, Surroundings, TimeNeed, Variable
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.plant import Plant
from dgplan.tolerances import TYPED_SHARE

UNCHARGED = Variable("uncharged", "kW", "Vehicles' charging that is not served", "vehicle", is_unserved=True)
CHARGING, AWAY, DISCHARGING = -1, 0, 1

_HOURS = 24


class VehicleStates(Section):
    """Chances of each state: one number, or 24 by hour of day. They sum to 1 in every hour."""

    charging: Share | tuple[Share, ...] = key("The group is a load of its whole capacity.")
    discharging: Share | tuple[Share, ...] = key("The group can supply up to its capacity.")
    away: Share | tuple[Share, ...] = key("The group is not connected.")

    def faults(self) -> Iterator[Fault]:
        hourly = []
        for name, chances in self:
            listed = chances if isinstance(chances, tuple) else (chances,)
            if len(listed) in (1, _HOURS):
                hourly.append(listed * (_HOURS // len(listed)))
            else:
                yield Fault(f"states.{name}", f"the list has {len(listed)} numbers", "Give one, or 24 from midnight.")
        totals = [sum(chances) for chances in zip(*hourly, strict=True)] if len(hourly) == 3 else []
        if wrong := [hour for hour, total in enumerate(totals) if abs(total - 1) > TYPED_SHARE]:
            when = f" at {wrong[0]:02}:00" if len(set(totals)) > 1 else ""
            message = f"the probabilities of the states sum to {totals[wrong[0]]:.8g}{when}"
            yield Fault("states", message, "Make them sum to 1 in every hour.")


class Vehicles(Plant):
    """A group of electric vehicles that charge, discharge or are away together. Needs time.sample."""

    kind: Literal["ev"] = key("The kind of technology.")
    states: VehicleStates = key("Chances of charging, discharging and being away.")

    variables: ClassVar[tuple[Variable, ...]] = (UNCHARGED,)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        yield from self.states.faults()
        if not self.is_electric:
            yield Fault("carrier", "electric vehicles take and give only electricity", "Remove it.")

    def step_needs(self) -> Iterator[TimeNeed]:
        yield TimeNeed("samples", "a group of vehicles", "kind")
        if any(np.ptp(chance) > 0 for _, chance in self.states):
            yield TimeNeed("every_hour", "the vehicles' states", "states")

    def draw_states(self, uniform: Callable[..., Floats], hour_of_day: Ints) -> States:
        charging, discharging = (
            np.broadcast_to(chance, _HOURS)[hour_of_day] for chance in (self.states.charging, self.states.discharging)
        )
        drawn = uniform("vehicles")
        state = np.select([drawn < charging, drawn >= 1 - discharging], [CHARGING, DISCHARGING], AWAY)
        return {**super().draw_states(uniform, hour_of_day), "state": state}

    def available_share(self, value: Values) -> Floats:
        return np.where(value.drawn("state") == DISCHARGING, super().available_share(value), 0)

    def _charging_share(self, value: Values) -> Floats:
        is_working = value.drawn("working") if self.failure else 1.0
        return np.where(value.drawn("state") == CHARGING, is_working, 0)

    def write(self, model: Model) -> None:
        """uncharged_limit: a charging group is a load of its whole capacity, and no more than that can be shed."""
        self.write_output(model, model.data(self.available_share) * model.capacity())
        served = load = model.data(self._charging_share) * model.capacity()
        if model.may_shed:
            model.require("uncharged_limit", model.variable(UNCHARGED) <= load)
            served = load - model.variable(UNCHARGED)
        model.draw(ELECTRICITY, served, at_most=load)

    def check(self, run: Run) -> None:
        state = run.value.drawn("state")
        self.check_output(run, run.capacity() * (state == DISCHARGING))
        load = run.capacity() * (state == CHARGING)
        if self.failure:
            load = load * run.value.drawn("working")
        if run.may_shed:
            run.at_most("uncharged_limit", run[UNCHARGED], load)
            load = load - run[UNCHARGED]
        run.draw(ELECTRICITY, load)

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer:
        output = self.offer_output(value, capacity=self.available_share(value))
        return replace(output, load=self._charging_share(value), unserved=UNCHARGED)

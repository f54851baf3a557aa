"""The random state of each part of the system in each sampled hour."""

from collections.abc import Sequence

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.technologies import Storage, Vehicles, VehicleStates
from dgplan.fields.section import Failure
from dgplan.inputs.sampling.streams import stream
from dgplan.inputs.timeline import Draws


def draw_states(case: Case, buses: Sequence[str], hour_of_day: Ints, seed: int) -> Draws:
    """Failures, batteries' charge and vehicles' states, each independent of all the others."""

    def uniform(*name: str) -> Floats:
        return stream(seed, *name).random(len(hour_of_day))

    def is_up(failure: Failure, *name: str) -> Flags:
        return uniform("failure", *name) >= failure.unavailability

    lines = case.network.lines if case.network else {}
    sites = {(name, bus): part for name, part in case.technologies.items() for bus in part.buses or buses[:1]}
    return Draws(
        connection_up={name: is_up(part.failure, "grid", name) for name, part in case.grid.items() if part.failure},
        line_up={name: is_up(part.failure, "line", name) for name, part in lines.items() if part.failure},
        site_up={site: is_up(part.failure, "site", *site) for site, part in sites.items() if part.failure},
        state_of_charge={site: uniform("charge", *site) for site, part in sites.items() if isinstance(part, Storage)},
        vehicle_state={
            site: _vehicle_state(part.states, hour_of_day, uniform("vehicles", *site))
            for site, part in sites.items()
            if isinstance(part, Vehicles)
        },
    )


def _vehicle_state(states: VehicleStates, hour_of_day: Ints, uniform: Floats) -> Ints:
    charging, discharging = (
        np.broadcast_to(chance, 24)[hour_of_day] for chance in (states.charging, states.discharging)
    )
    return np.where(uniform < charging, -1, uniform >= 1 - discharging).astype(np.int64)

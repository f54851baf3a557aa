"""The random state of each part of the system in each sampled hour."""

from collections.abc import Sequence
from functools import partial

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.fields.section import Failure
from dgplan.inputs.sampling.streams import stream
from dgplan.inputs.timeline import Draws


def draw_states(case: Case, buses: Sequence[str], hour_of_day: Ints, seed: int) -> Draws:
    """Draw the failures and the technologies' own states, each independent of all the others."""

    def uniform(*name: str) -> Floats:
        return stream(seed, *name).random(len(hour_of_day))

    def is_up(failure: Failure, *name: str) -> Flags:
        return uniform("failure", *name) >= failure.unavailability

    def at_site(site: tuple[str, str], *name: str) -> Floats:
        return uniform(*name, *site)

    lines = case.network.lines if case.network else {}
    site_states: dict[tuple[str, str, str], Floats | Ints | Flags] = {}
    for name, technology in case.technologies.items():
        for place in technology.places(buses[0]):
            states = technology.draw_states(partial(at_site, (name, place)), hour_of_day)
            site_states |= {(name, place, state): drawn for state, drawn in states.items()}
    return Draws(
        connection_up={name: is_up(part.failure, "grid", name) for name, part in case.grid.items() if part.failure},
        line_up={name: is_up(part.failure, "line", name) for name, part in lines.items() if part.failure},
        site_states=site_states,
    )

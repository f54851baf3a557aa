"""The steps and months whose peaks a coincident charge or a ratchet bills."""

import numpy as np

from dgplan.arrays import Ints
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault, InputError
from dgplan.fields.windows import MONTHS, parse_months
from dgplan.inputs.tariffs.billing_months import BillingMonths
from dgplan.inputs.timeline import Timeline


def coincident_steps(key: str, tariff: Tariff, timeline: Timeline) -> tuple[Ints, ...]:
    """Find the step that holds each time of each coincident charge. Where the clocks repeat it, that is the first."""
    found, faults = [], []
    for index, charge in enumerate(tariff.coincident):
        times = np.array(charge.times, dtype="datetime64[s]")
        late = (times[:, None] - timeline.clock.to_numpy()) / np.timedelta64(1, "h")
        holds = (late >= 0) & (late < timeline.step_hours)
        for place in np.flatnonzero(~holds.any(axis=1)):
            span = f"{timeline.clock.min():%Y-%m-%d %H:%M} to {timeline.clock.max():%Y-%m-%d %H:%M}"
            message = f"{charge.times[place]:%Y-%m-%d %H:%M} is in no step"
            faults.append(Fault(f"{key}.coincident.{index}.times.{place}", message, f"The steps run from {span}."))
        found.append(holds.argmax(axis=1))
    if faults:
        raise InputError(faults)
    return tuple(found)


def ratchet_faults(key: str, tariff: Tariff, months: BillingMonths) -> list[Fault]:
    """Find the months that a ratchet names and the series lacks. One bill that stands for twelve lacks none."""
    if tariff.ratchet is None or tariff.ratchet.sources is None or len(months.numbers) == 1:
        return []
    lacking = [MONTHS[month][:3] for month in sorted(parse_months(tariff.ratchet.sources) - set(months.numbers))]
    if not lacking:
        return []
    message = f"the series lacks {', '.join(lacking)}, so the peaks that the ratchet follows are unknown"
    return [Fault(f"{key}.ratchet.from", message, "Give series of a whole year, or name months that they hold.")]

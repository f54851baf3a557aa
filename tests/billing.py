"""Timelines and bills for the tests of tariffs and time reduction."""

import numpy as np
import pandas as pd

from dgplan.case.sections.tariffs import Tariff
from dgplan.fields.section import values_in
from dgplan.inputs.tariffs.rates import build_rates
from dgplan.inputs.timeline import Timeline
from dgplan.model.structure.prices import prices_of
from dgplan.verify.bills import monthly_bills


def series(steps=8760, start="2018-01-01", step=1.0, weight=None, zone=None):
    """Steps that are scaled to a year, unless a weight is given. 2018 starts on a Monday."""
    clock = pd.date_range(start, periods=steps, freq=pd.Timedelta(hours=step), tz=zone).tz_localize(None)
    if weight is None:
        weight = 1 if steps * step in (8760, 8784) else 8760 / (steps * step)
    return Timeline(clock, step, np.full(steps, float(weight)))


def laid_out(written, timeline, by_path=None, year=1):
    """The tariff, its rates and its values."""
    tariff = written if isinstance(written, Tariff) else Tariff.model_validate(written)
    values = dict(values_in(tariff, "tariffs.t"))
    rates = build_rates("t", tariff, timeline)

    def value(path):
        return np.atleast_1d((by_path or {}).get(path, values[path].profile)) * values[path].factor(year)

    return tariff, rates, value


def priced(*arguments, **options):
    tariff, rates, value = laid_out(*arguments, **options)
    return rates, prices_of(tariff, rates, value)


def bill(written, timeline, imported, exported=0.0, by_path=None):
    """The bills of one account."""
    flows = (np.broadcast_to(np.asarray(flow, dtype=float), (1, len(timeline))) for flow in (imported, exported))
    return monthly_bills(*laid_out(written, timeline, by_path), timeline.hours, *flows)

"""Small data files written for a test, and the case that reads them."""

from itertools import count

import pandas as pd
import pytest

from dgplan.case.sections.case import Case
from dgplan.errors import InputError
from dgplan.inputs.chronology.read import read_chronology
from dgplan.inputs.timeline import Use

LOAD, SUN, PRICE = "loads.site.power", "technologies.pv.availability", "tariffs.t.energy.0.price"
_USES = {"load": (LOAD, "power"), "sun": (SUN, "share"), "price": (PRICE, "price of energy")}
_NUMBERS = count()


def saved(folder, content, **keys):
    """A file series. The content is text, bytes or lines."""
    path = folder / f"data{next(_NUMBERS)}.csv"
    text = content if isinstance(content, str | bytes) else "\n".join(content) + "\n"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return {"file": path, **keys}


def timed(header, times, values, form="%Y-%m-%d %H:%M"):
    return [header, *(f"{time},{value}" for time, value in zip(times.strftime(form), values, strict=True))]


def hours(start, steps, step="h", zone=None):
    return pd.date_range(start, periods=steps, freq=step, tz=zone)


def read(time=None, sections=None, reader=read_chronology, **series):
    """The series are named load, sun and price, and are used as such."""
    case = Case.model_validate({"version": 1, "time": time or {}, "series": series, **(sections or {})})
    return reader(case, [Use(_USES[name][0], name, _USES[name][1]) for name in series if name in _USES])


def load_of(folder, content, time=None, **keys):
    return read(time, load=saved(folder, content, **keys)).by_path[LOAD].tolist()


def refused(action, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        action(*arguments, **keys)
    return caught.value

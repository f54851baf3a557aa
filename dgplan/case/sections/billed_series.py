"""A load that is known only from a year's twelve bills."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from dgplan.fields.section import Section, key
from dgplan.fields.values import Amount

STANDARD_PROFILES = {
    "home": ("h0", "households"),
    "business": ("g0", "businesses in general"),
    "office": ("g1", "businesses that work from 08:00 to 18:00 on weekdays"),
    "evening": ("g2", "businesses that use most in the evening"),
    "continuous": ("g3", "businesses that run round the clock"),
    "shop": ("g4", "shops"),
    "bakery": ("g5", "bakeries"),
    "weekend": ("g6", "businesses that use most at weekends"),
    "farm": ("l0", "farms"),
    "dairy": ("l1", "dairy farms"),
}
"""The built-in shapes: each one's code among the BDEW standard load profiles, and whom it describes."""

_MONTHS_A_YEAR = 12


def _named(written: object) -> object:
    if isinstance(written, list | dict):
        raise ValueError("it must be a name. Put the list or the file under series, and give its name here")
    return written


class BilledSeries(Section):
    """A year of hours made from twelve bills and a shape."""

    monthly_kwh: tuple[Annotated[float, Amount("energy", least=0)], ...] = key("Each month's energy, January first.")
    monthly_peak_kw: tuple[Annotated[float, Amount("power", least=0)], ...] | None = key(
        "Each month's highest demand, January first.", None
    )
    shape: Annotated[str, BeforeValidator(_named)] = key(
        f"Another series, or a standard profile: {', '.join(STANDARD_PROFILES)}."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, values in (("monthly_kwh", self.monthly_kwh), ("monthly_peak_kw", self.monthly_peak_kw)):
            if values is not None and len(values) != _MONTHS_A_YEAR:
                raise ValueError(f"{name} has {len(values)} values. Give twelve, from January to December")
        return self

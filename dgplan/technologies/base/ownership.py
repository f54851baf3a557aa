"""The keys for what follows a purchase: its depreciation, and the replacement of its parts."""

from collections.abc import Collection, Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, model_validator

from dgplan.errors import Fault, suggest
from dgplan.fields.section import Section, key, listed
from dgplan.fields.values import Amount, Money, Share, Value, Varying, Year, YearlyShare
from dgplan.tolerances import ROUNDING

MAX_PAYMENT_YEARS = 100
Duration = Annotated[int, Amount("years", least=1, most=MAX_PAYMENT_YEARS, whole=True)]

_MACRS_PERCENT = {
    "macrs_5": (20, 32, 19.2, 11.52, 11.52, 5.76),
    "macrs_7": (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
}
"""The United States' schedules, under the half-year convention."""
_MACRS_BASIS_REDUCTION = 0.5
_FORMS = "Write {schedule: macrs_5}, {schedule: macrs_7}, {schedule: [60%, 40%]} or {years: 10}"


def _built_in(written: object) -> object:
    """Refuse an unknown name without suggesting a near one, which would be another schedule."""
    if isinstance(written, str) and written not in _MACRS_PERCENT:
        raise ValueError(
            f"'{written}' is not built in: only {' and '.join(_MACRS_PERCENT)} are."
            " For any other schedule, list each year's share, as in [60%, 40%]"
        )
    return written


Schedule = Annotated[Literal["macrs_5", "macrs_7"] | tuple[Share, ...], BeforeValidator(_built_in)]


class Depreciation(Section):
    """How a purchase is deducted from taxable income, from its own year on. Give schedule or years."""

    schedule: Schedule | None = key("The share for each year.", None)
    years: Duration | None = key("In place of schedule: equal parts over this many years.", None)
    bonus: YearlyShare = key("Share of the basis that falls in the first year. The rest follows the schedule.", 0)
    basis_reduction: YearlyShare | None = key(
        "Share of the tax credit that comes off the basis: 50% under MACRS, and otherwise 0.", None
    )

    @model_validator(mode="before")
    @classmethod
    def _is_a_mapping(cls, written: object) -> object:
        if isinstance(written, str | int | float | list):
            raise ValueError(f"it needs the key schedule or years. {_FORMS}")
        return written

    @property
    def shares(self) -> tuple[float, ...]:
        """The schedule, however it was written."""
        if isinstance(self.schedule, str):
            return tuple(percent / 100 for percent in _MACRS_PERCENT[self.schedule])
        if self.years is not None:
            return (1 / self.years,) * self.years
        return self.schedule or ()

    @property
    def usual_basis_reduction(self) -> float:
        """What holds where `basis_reduction` is left out."""
        return _MACRS_BASIS_REDUCTION if isinstance(self.schedule, str) else 0.0

    def faults(self) -> Iterator[Fault]:
        if (self.schedule is None) == (self.years is None):
            yield Fault("depreciation", "it needs exactly one of schedule and years", f"{_FORMS}.")
        elif not 0 < len(self.shares) <= MAX_PAYMENT_YEARS:
            remedy = f"Give one for each year, for 1 to {MAX_PAYMENT_YEARS} years."
            yield Fault("depreciation.schedule", f"it has {len(self.shares)} shares", remedy)
        elif sum(self.shares) > 1 + ROUNDING:
            message = f"its shares add up to {100 * sum(self.shares):.10g}%"
            yield Fault("depreciation.schedule", message, "Lower them to 100% in all.")


class Replacement(Section):
    """Parts that a purchase needs again as it ages, at the prices of the year in which they are paid."""

    at: Annotated[tuple[Year, ...], BeforeValidator(listed, json_schema_input_type=Year | list[Year])] = key(
        "The ages, in years. 10 falls in year 10 for a purchase in year 1."
    )
    capex: Annotated[Value, Varying("price of power", least=0)] | None = key("Price for each kW of capacity.", None)
    cost: Money | dict[str, Money] | None = key("Price for each whole unit: one price, or {unit: price}.", None)

    def price_key(self, price: str) -> str | None:
        """Return the technology's key for replacing the capacity that the key `price` buys, if it is given."""
        return None if getattr(self, price, None) is None else f"replacement.{price}"

    def unit_key(self, unit: str) -> str | None:
        """Return the technology's key for replacing one whole unit, if it is given."""
        return f"replacement.cost.{unit}" if isinstance(self.cost, dict) else self.price_key("cost")

    def faults(self, lifetime: int | None, prices: Collection[str], units: Collection[str]) -> Iterator[Fault]:
        """Find faults, beside a technology whose capacities have the keys in `prices`, and which may have `units`."""
        if lifetime is not None and max(self.at) > lifetime:
            message = f"a replacement at age {max(self.at)} comes after the end of life, at age {lifetime}"
            yield Fault("replacement.at", message, "Lower the age, or raise lifetime.")
        if len(set(self.at)) < len(self.at):
            yield Fault("replacement.at", "an age is in the list twice", "Remove the repeat.")
        fitting = ["cost", *prices] if units else list(prices)
        given = [name for name, price in self if name != "at" and price is not None]
        if not given:
            yield Fault("replacement", "it has no price", f"Add {' or '.join(fitting)}.")
        for name in (name for name in given if name not in fitting):
            message = "it is not bought in whole units" if name == "cost" else "its power is not sized apart"
            yield Fault(
                f"replacement.{name}",
                f"there is nothing for {name} to price: {message}",
                f"Give {' or '.join(fitting)} in its place.",
            )
        if units and isinstance(self.cost, dict):
            unknown = [name for name in self.cost if name not in units]
            for name in unknown:
                yield Fault(f"replacement.cost.{name}", f"there is no unit '{name}'", suggest(name, units))
            if not unknown and (missing := [name for name in units if name not in self.cost]):
                yield Fault("replacement.cost", f"the unit '{missing[0]}' has no price", "Add it, if only as 0.")

"""Tariffs: what a connection or a meter pays and earns."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator

from dgplan.fields.section import FilePath, Names, Section, key
from dgplan.fields.values import Amount, EnergyPrice, Money, ShareProfile, Value, Varying

DemandPrice = Annotated[Value, Varying("monthly price of power", least=0)]

Omission = Literal["lookback", "coincident_demand", "energy_tiers", "power_factor"]
"""What a URDB record can hold that dgplan cannot model."""


class Window(Section):
    """The steps that a rule or a charge covers."""

    name: str | None = key("A name by which a path can reach this item.", None)
    months: Names | None = key("Such as may-sep, with both ends; may wrap or be a list.", None)
    days: Names | None = key("Such as mon-fri, with both ends, or holiday; may wrap or be a list.", None)
    hours: Names | None = key("Such as 13:00-19:00, without its end; may wrap or be a list.", None)


class EnergyTier(Section):
    """One tier of a month's energy. The last has no upper end."""

    price: Annotated[Value, Varying("price of energy")] = key("Price of a kWh in this tier.")
    up_to: Annotated[float, Amount("energy", above=0)] | None = key("Where the tier ends, in kWh a month.", None)
    up_to_per_kw: Annotated[float, Amount("number", above=0)] | None = key(
        "Where the tier ends, in kWh for each kW of the month's highest import.", None
    )


class EnergyRule(Window):
    """A price of energy in a window. The last rule that matches a step wins."""

    price: EnergyPrice | None = key("Price of a kWh.", None)
    tiers: tuple[EnergyTier, ...] | None = key("In place of price: prices by the month's kWh under this rule.", None)
    adds: bool = key("Charge this on top of the winning rule, instead of competing with it.", False)


class DemandTier(Section):
    """One tier of a month's peak. The last has no upper end."""

    price: DemandPrice = key("Price of a kW in this tier.")
    up_to: Annotated[float, Amount("power", above=0)] | None = key("Where the tier ends.", None)


class DemandCharge(Window):
    """A charge on each month's highest import in a window."""

    price: DemandPrice | None = key("Price of a kW, each month.", None)
    tiers: tuple[DemandTier, ...] | None = key("In place of price: prices by the size of the peak.", None)
    also: tuple[Window, ...] = key("Further windows that share this charge's one peak.", ())


class ExportRule(Window):
    """A credit for exports in a window. The last rule that matches a step wins."""

    price: EnergyPrice = key("Credit for a kWh.")


class Export(Section):
    """What exported energy earns. Give price (net billing) or share (net metering)."""

    price: EnergyPrice | None = key("Credit for a kWh.", None)
    rules: tuple[ExportRule, ...] = key("Windows in which another credit takes the place of price.", ())
    share: ShareProfile | None = key("Credit as a share of the energy price. Under tiers, the kWh are netted.", None)
    sources: Names | None = key(
        "Technologies, or signed loads, whose output caps each step's export.", None, alias="from"
    )
    yearly_cap: Literal["energy_charges"] | Money | None = key(
        "The most credit that a year can earn: its energy charges, or an amount.", None
    )


def _rules(written: object) -> object:
    """Read a bare price as one rule that always matches."""
    if isinstance(written, list | tuple) and any(isinstance(item, dict | EnergyRule) for item in written):
        return written
    return [{"price": written}]


def _dates_as_text(written: object) -> object:
    listed = written if isinstance(written, list | tuple) else [written]
    return [f"{item:%Y-%m-%d}" if isinstance(item, date) else item for item in listed]


Holidays = Annotated[tuple[str, ...], BeforeValidator(_dates_as_text, json_schema_input_type=str | list[str])]


class Tariff(Section):
    """Charges and credits, billed monthly."""

    energy: Annotated[tuple[EnergyRule, ...], BeforeValidator(_rules)] = key("A price, or a list of rules.", 0)
    demand: tuple[DemandCharge, ...] = key("Separate charges on monthly peaks.", ())
    fixed: Money = key("A charge each month.", 0)
    minimum: Money | None = key("The least that a month's bill can be, after credit for exports.", None)
    yearly_minimum: Money | None = key("The least that a year's bills can total.", None)
    export: Export | None = key("What exports earn. Without it, nothing is exported.", None)
    holidays: Holidays = key(
        "Days billed as Sundays, and matched by days: holiday. Such as 2025-04-18, dec-25 or last mon of may.", ()
    )
    urdb: FilePath | None = key("An OpenEI URDB record, which gives the keys that are left out here.", None)
    urdb_label: str | None = key("The record's label, where the file holds several.", None)
    urdb_omit: tuple[Omission, ...] = key("Charges in the record that cannot be modelled and may be left out.", ())

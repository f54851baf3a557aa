"""Tariffs: what a connection or a meter pays and earns."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, ValidationInfo, field_validator

from dgplan.fields.section import FilePath, Moment, Names, Section, Words, display_name_key, key, listed
from dgplan.fields.values import Amount, Count, EnergyPrice, Money, ShareProfile, Value, Varying, YearlyShare

DemandPrice = Annotated[Value, Varying("monthly price of power", least=0)]

Omission = Literal["lookback", "coincident_demand", "energy_tiers", "power_factor"]
"""The parts of a URDB record that a case may leave out."""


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
        "Where the tier ends, in kWh for each kW of billing demand. With up_to, whichever comes first.", None
    )


class EnergyRule(Window):
    """A price of energy in a window. The last rule that matches a step wins."""

    price: EnergyPrice | None = key("Price of a kWh.", None)
    tiers: tuple[EnergyTier, ...] | None = key("In place of price: prices by the month's kWh under this rule.", None)
    adds: bool = key("Charge this on top of the winning rule, instead of competing with it.", False)
    also: tuple[Window, ...] = key("Further windows of this rule, which share its tiers and its netting.", ())


class DemandTier(Section):
    """One tier of a month's peak. The last has no upper end."""

    price: DemandPrice = key("Price of a kW in this tier.")
    up_to: Annotated[float, Amount("power", above=0)] | None = key("Where the tier ends.", None)


class DemandCharge(Window):
    """A charge on each month's highest import in a window."""

    price: DemandPrice | None = key("Price of a kW, each month.", None)
    tiers: tuple[DemandTier, ...] | None = key("In place of price: prices by the size of the peak.", None)
    also: tuple[Window, ...] = key("Further windows that share this charge's one peak.", ())


class Ratchet(Section):
    """A floor under billing demand, which demand charges with no days or hours bill and up_to_per_kw multiplies."""

    share: YearlyShare | None = key("Billing demand is at least this share of an earlier metered peak.", None)
    months: Count | None = key("How many months it looks back. January looks into the same year's end.", None)
    sources: Names | None = key("The months whose peaks count, such as jun-sep.", None, alias="from")
    least: Annotated[Value, Varying("power", least=0)] = key("The least billing demand.", 0)


class CoincidentCharge(Section):
    """A charge a year on the import at stated times, such as the utility's own peaks."""

    name: str | None = key("A name by which a path can reach this item.", None)
    price: Annotated[Value, Varying("yearly price of power", least=0)] = key("Price of a kW, for the year.")
    times: Annotated[tuple[Moment, ...], BeforeValidator(listed, json_schema_input_type=str | list[str])] = key(
        "Times on the local clock, such as 2025-07-14 17:00. Each stands for the step that holds it."
    )
    of: Literal["mean", "highest"] = key("Which of the imports at those times is billed.", "mean")


class Carry(Section):
    """A bank of credit, which offsets later energy charges as soon as there are any."""

    form: Literal["money", "kwh"] = key("What is banked. kwh needs share: 1, and nets by the month.", alias="as")
    settle: str = key("The month after which the bank is empty.", "dec")
    cash_out: Annotated[Value, Varying("number", least=0)] = key(
        "What is paid for what is left then: a share of the money, or a price for each kWh.", 0
    )

    @field_validator("cash_out", mode="before")
    @classmethod
    def _in_the_banks_unit(cls, written: object, info: ValidationInfo) -> Value:
        if info.data.get("form") == "kwh":
            return Varying("price of energy", least=0).parse(written)
        return Varying("share", least=0, most=1).parse(written)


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
    netting: Literal["step", "month"] = key("With month, each price period is netted over the month.", "step")
    gross: bool = key("Buy all, sell all: the whole output of from is sold, and none offsets the site's use.", False)
    carry: Carry | None = key("Credit that moves forward to later months.", None)

    @property
    def nets_by_month(self) -> bool:
        return self.netting == "month" or (self.carry is not None and self.carry.form == "kwh")

    @property
    def banks_money(self) -> bool:
        return self.carry is not None and self.carry.form == "money"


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
    ratchet: Ratchet | None = key("Holds billing demand up after a high peak.", None)
    coincident: tuple[CoincidentCharge, ...] = key("Charges a year on the import at stated times.", ())
    fixed: Money = key("A charge each month.", 0)
    minimum: Money | None = key("The least that a month's bill can be, after credit for exports.", None)
    yearly_minimum: Money | None = key("The least that a year's bills can total.", None)
    export: Export | None = key("What exports earn. Without it, nothing is exported.", None)
    growth: Annotated[float, Amount("share", above=-1, most=10)] = key("Short for scale: {growth: g}.", 0)
    scale: Annotated[Value, Varying("share", least=0)] = key("Multiplies every price and charge, a record's too.", 1)
    holidays: Holidays = key(
        "Days billed as Sundays, and matched by days: holiday. Such as 2025-04-18, dec-25 or last mon of may.", ()
    )
    urdb: FilePath | None = key("An OpenEI URDB record, which gives the keys that are left out here.", None)
    urdb_label: str | None = key("The record's label, where the file holds several.", None)
    urdb_date: Moment | None = key("Of a label's versions, take the one in force then. Default: time.start.", None)
    urdb_omit: tuple[Omission, ...] = key("Charges in the record that are to be left out.", ())
    display_name: Words | None = display_name_key()

    @field_validator("scale")
    @classmethod
    def _with_growth(cls, scale: Value, info: ValidationInfo) -> Value:
        if not (growth := info.data.get("growth")):
            return scale
        if scale.growth:
            raise ValueError("the tariff has growth, and so has its scale. Keep one of the two")
        return replace(scale, growth=growth)

    @property
    def nets_tiers(self) -> bool:
        """Whether exports come off the kWh that energy tiers price."""
        nets = self.export is not None and (self.export.share is not None or self.export.nets_by_month)
        return nets and any(rule.tiers for rule in self.energy)

    @property
    def is_gross(self) -> bool:
        return self.export is not None and self.export.gross

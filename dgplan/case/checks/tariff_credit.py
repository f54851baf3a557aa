"""What can be wrong with the way that a tariff credits exports."""

from collections.abc import Iterator

from dgplan.case.sections.case import Case
from dgplan.case.sections.tariffs import Export, Tariff
from dgplan.errors import Fault
from dgplan.fields.windows import parse_months

SERIES_HAS_NO_PERIODS = (
    "this changes from step to step, and netting over a month needs one figure for each price period",
    "Write it as rules with months, days and hours, or credit each step: use carry: {as: money} with no netting.",
)
KWH_NEEDS_FULL_SHARE = "a bank of kWh offsets them one for one, so it needs share: 1"


def export_faults(key: str, tariff: Tariff) -> Iterator[Fault]:
    export, path = tariff.export, f"{key}.export"
    if export is None:
        return
    if (export.price is None) == (export.share is None):
        found = "neither price nor share is given" if export.price is None else "both price and share are given"
        yield Fault(path, found, "Give price for net billing, or share for net metering.")
    elif export.rules and export.price is None:
        yield Fault(f"{path}.rules", "rules take the place of price, not of share", "Give price, or remove the rules.")
    if export.yearly_cap is not None and not isinstance(export.yearly_cap, str) and tariff.nets_tiers:
        yield Fault(
            f"{path}.yearly_cap",
            "an amount cannot cap credit that is netted against energy tiers",
            "Write yearly_cap: energy_charges, or credit each step's exports at a price.",
        )
    yield from _carry_faults(path, export)
    if export.gross:
        yield from _gross_faults(f"{path}.gross", export, tariff)
    if export.nets_by_month:
        values = {f"{key}.energy.{index}.price": rule.price for index, rule in enumerate(tariff.energy)}
        values |= {f"{path}.rules.{index}.price": rule.price for index, rule in enumerate(export.rules)}
        for where, value in (values | {f"{path}.price": export.price, f"{path}.share": export.share}).items():
            if value is not None and not isinstance(value.profile, float):
                yield Fault(where, *SERIES_HAS_NO_PERIODS)


def twice_sold_faults(case: Case) -> Iterator[Fault]:
    """Find the technologies whose whole output two connections would each sell."""
    sellers: dict[str, str] = {}
    for name, connection in case.grid.items():
        tariff = case.tariffs.get(connection.tariff or "")
        if tariff is None or tariff.export is None or not tariff.export.gross:
            continue
        for source in tariff.export.sources or ():
            if sellers.setdefault(source, name) != name:
                message = f"the whole output of {source} is sold at grid.{sellers[source]} already"
                yield Fault(
                    f"grid.{name}.tariff", message, "Give this connection a tariff that does not sell it gross."
                )


def _carry_faults(path: str, export: Export) -> Iterator[Fault]:
    if export.carry is None:
        return
    try:
        is_one_month = len(parse_months([export.carry.settle])) == 1
    except ValueError:
        is_one_month = False
    if not is_one_month:
        yield Fault(f"{path}.carry.settle", f"'{export.carry.settle}' is not one month", "Name a month, such as dec.")
    if export.carry.form != "kwh":
        return
    if export.share is None or export.share.profile != 1:
        yield Fault(f"{path}.carry.as", KWH_NEEDS_FULL_SHARE, "Write share: 1 and no price, or use carry: {as: money}.")
    if export.netting == "step" and "netting" in export.model_fields_set:
        message = "a bank of kWh nets each price period over the month"
        yield Fault(f"{path}.netting", message, "Remove netting, or use carry: {as: money}.")


def _gross_faults(path: str, export: Export, tariff: Tariff) -> Iterator[Fault]:
    if export.sources is None:
        yield Fault(path, "nothing says whose output is sold", "Name the technologies, as in from: [pv].")
    if export.nets_by_month or tariff.nets_tiers:
        yield Fault(
            path,
            "output that is all sold cannot also be netted against what the site buys",
            "Sell it at a price, with no netting and no bank of kWh, or remove gross.",
        )

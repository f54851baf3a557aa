"""A URDB record's look-back and coincident charge, as a tariff's `ratchet` and `coincident`."""

from typing import Any

from dgplan.case.importers.urdb.charges import has_prices
from dgplan.case.importers.urdb.record import UrdbRecord, has_figure
from dgplan.case.importers.urdb.windows import Written
from dgplan.errors import Fault, InputError
from dgplan.fields.windows import MONTHS

_OWN_PEAK = "each month pays for its own peak alone"


def ratchet(record: UrdbRecord, is_billed: bool) -> Written | None:
    """Read the look-back. `is_billed` says whether the tariff has a demand charge or a tier in kWh per kW."""
    named = [name for name in ("lookbackpercent", "demandratchetpercentage") if has_figure(record.fields.get(name))]
    if not named:
        return None
    charge = f"the demand ratchet ({named[0]})"
    if "lookback" in record.omitted:
        record.note(f"{charge} is left out, as urdb_omit asks, so {_OWN_PEAK}.")
        return None
    if not is_billed:
        record.note(f"{charge} changes no bill, since there is no demand charge and no tier in kWh per kW.")
        return None
    share, months, sources = record.amount("lookbackpercent"), record.amount("lookbackrange"), _flagged_months(record)
    by_month = record.fields.get("demandratchetpercentage")
    shares = set(record.numbers(by_month, "demandratchetpercentage", 12)) if has_figure(by_month) else set()
    if shares - {0, share} or not (months or sources):
        charge = f"the demand ratchet ({named[-1]}), which does not say whose peaks it follows,"
        record.cannot_model("lookback", charge, _OWN_PEAK, "write ratchet in the case")
        return None
    if share > 1:
        record.note(f"lookbackpercent is {share:g}, which is read as {share:g}%.")
        share /= 100
    written: Written = {"share": share}
    if months or len(sources) == 12:
        written["months"] = months or 11
    if 0 < len(sources) < 12:
        written["from"] = sources
    return written


def _flagged_months(record: UrdbRecord) -> list[str]:
    flags = record.fields.get("lookbackmonths", [0] * 12)
    if isinstance(flags, list):
        flags = [{"true": 1, "false": 0}.get(str(flag).lower(), flag) for flag in flags]
    return [month[:3] for month, flag in zip(MONTHS, record.numbers(flags, "lookbackmonths", 12), strict=True) if flag]


def check_coincident(record: UrdbRecord) -> None:
    """Stop at a coincident charge that the case gives no times for. No record says when the utility peaks."""
    if has_prices(record.structure("coincidentratestructure")):
        charge = "the coincident demand charge (coincidentratestructure), at times that the record does not give,"
        remedy = "give the times of the utility's peaks, as in coincident: [{times: [2025-07-14 17:00]}]"
        record.cannot_model("coincident_demand", charge, "it is left out of the bill", remedy)


def priced_coincident(record: UrdbRecord, written: Any) -> Any:
    """Give the record's price to each coincident charge that the case states without one."""
    structure = record.structure("coincidentratestructure")
    if not (isinstance(written, list) and has_prices(structure)):
        return written
    unpriced = [isinstance(charge, dict) and "price" not in charge for charge in written]
    if not any(unpriced):
        return written
    prices = {tier.price for tiers in structure if has_prices([tiers]) for tier in tiers}
    if len(prices) > 1 or sum(unpriced) > 1 or record.text("coincidentrateunit", "kw") != "kw":
        message = "the record's coincident charge cannot be put as one price a kW on one list of times"
        raise InputError(Fault(f"{record.key}.coincident", message, "Give each charge its price for the year."))
    (price,) = prices
    months = 12
    if "coincidentrateschedule" in record.fields:
        schedule = record.schedule("coincidentrateschedule", len(structure))
        months = sum(has_prices([structure[period] for period in row]) for row in schedule)
    record.note(f"the coincident charge is the record's {price:g} a kW in {months} months: {price * months:g} a year.")
    return [each | {"price": price * months} if lacks else each for each, lacks in zip(written, unpriced, strict=True)]

"""A tariff's `urdb` key, replaced by the native keys that the record gives."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from dgplan.case.importers.urdb.charges import demand_charges, energy_rules
from dgplan.case.importers.urdb.exports import export_rules, nets_by_month, sells_all
from dgplan.case.importers.urdb.peaks import check_coincident, priced_coincident, ratchet
from dgplan.case.importers.urdb.record import UrdbRecord, has_figure, read_record
from dgplan.case.importers.urdb.windows import Written
from dgplan.case.sections.tariffs import Omission
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.section import Moment

_TIMES_A_MONTH = {"$/month": 1.0, "$/day": 365 / 12, "$/year": 1 / 12}
_LESSER_CHARGES = {
    "demandreactivepowercharge": "the charge for reactive power",
    "fixedchargeeaaddl": "the fixed charge for each further meter",
}
_KNOWN = re.compile(
    r"(energy|demand|coincident)(rate(structure|schedule|unit)|week(day|end)schedule|window|ratchetpercentage)"
    r"|flatdemand(structure|months|unit)|lookback(percent|range|months)|fueladjustmentsmonthly|usenetmetering"
    r"|fixedcharge(firstmeter|eaaddl)|(fixed|min)monthlycharge|(annual)?mincharge|demandreactivepowercharge"
    # The rest say what the record is and who may take the tariff.
    r"|(peakkw|voltage|service).*|(min|max)(demand|energy)|(demand|energy)(min|max|hist.*)|.*(date|attrs|keyvals)"
    r"|label|eiaid|revisions|approved|is_?default|latest_update"
)
_CHARGE_IN_WORDS = re.compile(r"[^.\n]*\b(minimum (monthly )?(charge|bill)|ratchet)(\.\d|[^.\n])*", re.IGNORECASE)


def expand_urdb(
    tariff: Mapping[str, Any], key: str, start: object = None, renewables: Sequence[str] = ()
) -> tuple[Written, list[str]]:
    """The tariff without its URDB keys, and notices. What the user wrote takes the place of the record's part.

    `start` is the case's `time.start`, and `renewables` are what a record that buys all output buys by default.
    """
    written = dict(tariff)
    label, omitted = written.pop("urdb_label", None), _omissions(written.pop("urdb_omit", None), key)
    dated = written.pop("urdb_date", None)
    if dated is not None and _day(dated) is None:
        raise InputError(Fault(f"{key}.urdb_date", f"'{dated}' is not a date", "Write it as 2025-01-31."))
    file, day = Path(written.pop("urdb")), _day(dated or start)
    record = read_record(file, key, None if label is None else str(label), omitted, day)
    # An export section with neither price nor share keeps the record's way of crediting.
    export = written.get("export")
    added = written.pop("export") if isinstance(export, dict) and not {"price", "share"} & export.keys() else {}
    native: Written = {}
    # A part may depend on those before it.
    readers: dict[str, Callable[[UrdbRecord], object]] = {
        "export": lambda record: export_rules(record, added, renewables),
        "energy": lambda record: energy_rules(record, nets_by_month((native | written).get("export"))),
        "demand": _demand,
        "ratchet": lambda record: ratchet(record, _has_billing_demand(native | written)),
        "coincident": check_coincident,
        "fixed": _fixed,
        "minimum": _minimum,
        "yearly_minimum": _yearly_minimum,
    }
    for name, reader in readers.items():
        try:
            if name not in written and (part := reader(record)):
                native[name] = part
        except InputError as error:
            record.faults.extend(error.faults)
    if record.faults:
        raise InputError(record.faults)
    if "coincident" in written:
        written["coincident"] = priced_coincident(record, written["coincident"])
    if sells_all(record) and written.get("export") and "gross" not in str(written["export"]):
        record.note("the record is Buy All Sell All, but export is billed as it is written, without gross: true.")
    _note_what_is_left(record)
    return native | written, list(dict.fromkeys(record.notices))


def _omissions(written: object, key: str) -> tuple[str, ...]:
    names = tuple(map(str, written if isinstance(written, list | tuple) else [written] if written else []))
    known = get_args(Omission)
    if unknown := [name for name in names if name not in known]:
        raise InputError(Fault(f"{key}.urdb_omit", f"'{name}' is unknown", suggest(name, known)) for name in unknown)
    return names


def _day(written: object) -> date | None:
    """Read a date of the case. One that is wrong is reported when the case is validated."""
    try:
        return TypeAdapter[datetime](Moment).validate_python(written).date()
    except ValidationError:
        return None


def _demand(record: UrdbRecord) -> list[Written]:
    charges = demand_charges(record)
    if charges and (minutes := record.amount("demandwindow")):
        record.note(f"the utility measures demand over {minutes:g} minutes; here it is measured over one step.")
    return charges


def _has_billing_demand(tariff: Written) -> bool:
    return bool(tariff.get("demand")) or "up_to_per_kw" in str(tariff.get("energy"))


def _monthly(record: UrdbRecord, name: str, unit_name: str) -> float:
    unit, amount = record.text(unit_name, "$/month").replace(" ", ""), record.amount(name)
    if amount and unit not in _TIMES_A_MONTH:
        raise record.broken(unit_name, f"has the unknown unit '{unit}'")
    if amount and unit == "$/day":
        record.note(f"{name} is a day's, and each month is billed for 365/12 days.")
    return amount and amount * _TIMES_A_MONTH[unit]


def _fixed(record: UrdbRecord) -> float:
    return _monthly(record, "fixedchargefirstmeter", "fixedchargeunits") or record.amount("fixedmonthlycharge")


def _minimum(record: UrdbRecord) -> float:
    current = 0.0 if _minimum_is_yearly(record) else _monthly(record, "mincharge", "minchargeunits")
    return max(current, record.amount("minmonthlycharge"))


def _yearly_minimum(record: UrdbRecord) -> float:
    return max(record.amount("mincharge") if _minimum_is_yearly(record) else 0.0, record.amount("annualmincharge"))


def _minimum_is_yearly(record: UrdbRecord) -> bool:
    return record.text("minchargeunits").replace(" ", "") == "$/year"


def _note_what_is_left(record: UrdbRecord) -> None:
    for name, part in record.fields.items():
        if name in _LESSER_CHARGES and has_figure(part):
            record.note(f"{_LESSER_CHARGES[name]} ({name}: {part}) is not in the bill.")
        elif name.endswith(("attrs", "keyvals")):
            record.note(f"the record's further terms are not in the bill ({name}: {str(part)[:300]}).")
        elif name.endswith(("description", "comments")):
            if found := _CHARGE_IN_WORDS.search(str(part)[:5000]):
                record.note(f'the record says "{found[0].strip()[:200]}". Only its figures are billed, not its words.')
        elif not _KNOWN.fullmatch(name) and has_figure(part):
            record.note(f"the record's field {name} is unknown, and is not in the bill.")
    if (service := record.text("servicetype")) in ("energy", "delivery"):
        record.note(f"the record covers {service} alone, so a part of the real bill is missing.")

"""A tariff's `urdb` key, replaced by the native keys that the record gives."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

from dgplan.case.importers.urdb.charges import demand_charges, energy_rules, has_prices
from dgplan.case.importers.urdb.record import UrdbRecord, read_record
from dgplan.case.importers.urdb.windows import Written, windows_by_label
from dgplan.case.sections.tariffs import Omission
from dgplan.errors import Fault, InputError, suggest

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


def expand_urdb(tariff: Mapping[str, Any], key: str) -> tuple[Written, list[str]]:
    """The tariff without its URDB keys, and notices. What the user wrote takes the place of the record's part."""
    written = dict(tariff)
    label, omitted = written.pop("urdb_label", None), _omissions(written.pop("urdb_omit", None), key)
    record = read_record(Path(written.pop("urdb")), key, None if label is None else str(label), omitted)
    readers: dict[str, Callable[[UrdbRecord], object]] = {
        "energy": energy_rules,
        "demand": _demand,
        "fixed": _fixed,
        "minimum": _minimum,
        "yearly_minimum": _yearly_minimum,
        "export": _export,
    }
    # An export section that only adds `from` or a cap keeps the record's way of crediting.
    export = written.get("export")
    added = written.pop("export") if isinstance(export, dict) and not {"price", "share"} & export.keys() else {}
    native: Written = {}
    for name, reader in readers.items():
        try:
            if name not in written and (part := reader(record)):
                native[name] = part
        except InputError as error:
            record.faults.extend(error.faults)
    if record.faults:
        raise InputError(record.faults)
    if added:
        native["export"] = native.get("export", {}) | added
    if "export" in native and "share" in native["export"] and "from" not in added:
        record.note("net metering credits any export, a battery's too. Write export: {from: [...]} to limit it.")
    if "export" in native and native["export"].get("yearly_cap") and "yearly_cap" not in added:
        record.note("a year's net metering credit is capped at its energy charges. export.yearly_cap changes that.")
    _note_what_is_left(record)
    return native | written, list(dict.fromkeys(record.notices))


def _omissions(written: object, key: str) -> tuple[str, ...]:
    names = tuple(map(str, written if isinstance(written, list | tuple) else [written] if written else []))
    known = get_args(Omission)
    if unknown := [name for name in names if name not in known]:
        raise InputError(Fault(f"{key}.urdb_omit", f"'{name}' is unknown", suggest(name, known)) for name in unknown)
    return names


def _demand(record: UrdbRecord) -> list[Written]:
    charges = demand_charges(record)
    ratchets = [name for name in ("lookbackpercent", "demandratchetpercentage") if _has_figure(record.fields.get(name))]
    if charges and ratchets:
        charge = f"the demand ratchet ({ratchets[0]}), which bills a share of earlier months' peaks,"
        record.cannot_model("lookback", charge, "each month pays for its own peak alone")
    if has_prices(record.structure("coincidentratestructure")):
        charge = "the coincident demand charge (coincidentratestructure), on demand at the utility's own peak,"
        record.cannot_model("coincident_demand", charge, "it is left out of the bill")
    if charges and (minutes := record.amount("demandwindow")):
        record.note(f"the utility measures demand over {minutes:g} minutes; here it is measured over one step.")
    return charges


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


def _export(record: UrdbRecord) -> Written | None:
    rule = record.text("dgrules", "net metering" if record.fields.get("usenetmetering") else "")
    structure = record.structure("energyratestructure")
    sells = [{tier.sell for tier in tiers} or {0.0} for tiers in structure]
    paid = any(any(prices) for prices in sells)
    if rule == "net metering":
        if paid:
            record.note("exports are net metered, so the record's sell rates are not used.")
        return {"share": 1, "yearly_cap": "energy_charges"}
    remedy = "Write export in the case, as {price: ...}, {share: ...} or null for none."
    if rule and not rule.startswith("net billing"):
        message = f"the rule for own generation, dgrules '{record.fields['dgrules']}', cannot be modelled"
        raise InputError(Fault(f"{record.key}.urdb", message, remedy))
    if not paid:
        record.note("the record gives no credit for exports, so nothing is exported. Write export to allow it.")
        return None
    if any(len(prices) > 1 for prices in sells):
        raise InputError(Fault(f"{record.key}.urdb", "sell rates that differ by tier cannot be modelled", remedy))
    tables = [[[min(sells[at]) for at in row] for row in table] for table in record.schedules("energy", len(sells))]
    (base, _), *others = windows_by_label(*tables).items()
    rules = [window | {"price": price} for price, windows in others for window in windows]
    return {"price": base, "rules": rules} if rules else {"price": base}


def _has_figure(part: object) -> bool:
    """Whether a field holds a number other than zero, at any depth."""
    pending = [part]
    while pending:
        item = pending.pop()
        if isinstance(item, list | dict):
            pending += item.values() if isinstance(item, dict) else item
        elif re.fullmatch(r"-?[\d.]*[1-9][\d.]*(e[-+]?\d+)?", str(item)[:40]):
            return True
    return False


def _note_what_is_left(record: UrdbRecord) -> None:
    for name, part in record.fields.items():
        if name in _LESSER_CHARGES and _has_figure(part):
            record.note(f"{_LESSER_CHARGES[name]} ({name}: {part}) is not in the bill.")
        elif name.endswith(("attrs", "keyvals")):
            record.note(f"the record's further terms are not in the bill ({name}: {str(part)[:300]}).")
        elif name.endswith(("description", "comments")):
            if found := _CHARGE_IN_WORDS.search(str(part)[:5000]):
                record.note(f'the record says "{found[0].strip()[:200]}". Only its figures are billed, not its words.')
        elif not _KNOWN.fullmatch(name) and _has_figure(part):
            record.note(f"the record's field {name} is unknown, and is not in the bill.")
    if (service := record.text("servicetype")) in ("energy", "delivery"):
        record.note(f"the record covers {service} alone, so a part of the real bill is missing.")

"""A URDB record's rule for own generation, as a tariff's `export`."""

from collections.abc import Sequence

from dgplan.case.importers.urdb.record import UrdbRecord
from dgplan.case.importers.urdb.windows import Written, windows_by_label
from dgplan.errors import Fault, InputError

_REMEDY = "Write export in the case, as {price: ...}, {share: ...} or null for none."


def sells_all(record: UrdbRecord) -> bool:
    return record.text("dgrules") == "buy all sell all"


def export_rules(record: UrdbRecord, added: Written, renewables: Sequence[str]) -> Written | None:
    """Read the record's way of crediting exports, with the keys that the case adds to it."""
    own = _own_rules(record)
    if own is None:
        return added or None
    export = own | added
    if isinstance(added.get("carry"), dict):
        export["carry"] = own.get("carry", {}) | added["carry"]
    if "share" in own and "from" not in added:
        record.note("net metering credits any export, a battery's too. Write export: {from: [...]} to limit it.")
    if "carry" in own and "carry" not in added:
        record.note("spare kWh carry to later months, and expire unpaid after December. export.carry changes that.")
    if "gross" in own and export["gross"] and "from" not in added:
        if not renewables:
            record.note("the record buys all of a site's output, and the case has no renewable. Write export.from.")
            return None
        record.note(f"the whole output of {', '.join(renewables)} is sold. export.from changes that.")
        export["from"] = list(renewables)
    return export


def _own_rules(record: UrdbRecord) -> Written | None:
    rule = record.text("dgrules", "net metering" if record.fields.get("usenetmetering") else "")
    sells = [{tier.sell for tier in tiers} or {0.0} for tiers in record.structure("energyratestructure")]
    paid = any(any(prices) for prices in sells)
    if rule == "net metering":
        if paid:
            record.note("exports are net metered, so the record's sell rates are not used.")
        return {"share": 1, "carry": {"as": "kwh"}}
    if rule and not rule.startswith("net billing") and not sells_all(record):
        message = f"the rule for own generation, dgrules '{record.fields['dgrules']}', cannot be modelled"
        raise InputError(Fault(f"{record.key}.urdb", message, _REMEDY))
    if sells_all(record) and not paid:
        remedy = "Write export in the case, as {price: ..., gross: true, from: [...]} or null for none."
        raise InputError(Fault(f"{record.key}.urdb", "the record is Buy All Sell All, and gives no sell rate", remedy))
    if not paid:
        record.note("the record gives no credit for exports, so nothing is exported. Write export to allow it.")
        return None
    if any(len(prices) > 1 for prices in sells):
        raise InputError(Fault(f"{record.key}.urdb", "sell rates that differ by tier cannot be modelled", _REMEDY))
    tables = [[[min(sells[at]) for at in row] for row in table] for table in record.schedules("energy", len(sells))]
    (base, _), *others = windows_by_label(*tables).items()
    export: Written = {"price": base}
    if others:
        export["rules"] = [window | {"price": price} for price, windows in others for window in windows]
    if sells_all(record):
        export["gross"] = True
    return export


def nets_by_month(export: object) -> bool:
    """Tell whether an `export`, as it is written, nets each price period over the month."""
    if not isinstance(export, dict):
        return False
    carry = export.get("carry")
    return export.get("netting") == "month" or (isinstance(carry, dict) and carry.get("as") == "kwh")

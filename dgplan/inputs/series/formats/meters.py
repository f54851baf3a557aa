"""Recognises Green Button and NEM12 files, zipped or not, and gives the series that the case means as a table."""

import io
import zipfile
import zlib
from dataclasses import replace

from dgplan.errors import InputError
from dgplan.files.signatures import ZIP, archive_members, opening_text
from dgplan.files.text import MAX_BYTES, decode, read_bytes
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.formats import green_button, nem12
from dgplan.inputs.series.formats.channels import Channel, as_table
from dgplan.inputs.series.formats.choice import choose
from dgplan.inputs.series.table import DataTable

_IDLE_KEYS = ("sheet", "decimal", "time_columns", "dates", "stamps", "rows")


def meter_table(context: Context, has_zone: bool) -> tuple[DataTable, Context] | None:
    """The table, and the context in which to read it. None for a file in neither format."""
    spec = context.spec
    try:
        contents = _unpacked(read_bytes(spec.file), context)
        feeds = [name for name, raw in contents.items() if green_button.is_green_button(opening_text(raw))]
        market = [name for name, raw in contents.items() if nem12.is_nem12(opening_text(raw))]
        texts = {name: decode(contents[name], spec.file, spec.encoding) for name in feeds or market}
    except InputError as error:
        raise InputError(replace(fault, key=context.key) for fault in error.faults) from None
    if not texts:
        return None
    kind, module = ("Green Button", green_button) if feeds else ("NEM12", nem12)
    if idle := [name for name in _IDLE_KEYS if getattr(spec, name)]:
        remedy = f"Remove {context.key}.{idle[0]}. To choose among its series, set {context.key}.column."
        raise context.error(f"a {kind} file has a fixed layout, so {idle[0]} does not apply", remedy)
    if unread := [name for name in contents if name not in texts]:
        context.warn(f"Files in the archive that are not {kind} are left out: {', '.join(unread[:5])}.")
    channels: list[Channel] = module.read_channels(texts.values(), context)
    if not channels:
        raise context.error(f"this {kind} file holds no interval readings", "Export the usage, and not the bills.")
    if spec.readings == "interval":
        channels = [replace(each, is_register=False) for each in channels]
    channel = choose(channels, context)
    if market and not (has_zone or spec.zone):
        context.warn("NEM12 times are UTC+10 all year. Set time.zone if the tariff follows another clock.")
    if channel.unit not in ("kWh", "kW", "kVA") and not spec.unit:
        message = f"'{channel.label}' is in {channel.unit}, which is not energy in Wh or power in W"
        raise context.error(message, f"Name another series in {context.key}.column, or give its `unit` and `scale`.")
    if spec.unit and channel.unit in ("kWh", "kW") and spec.unit.casefold() != channel.unit.casefold():
        message = f"the file states its unit, and is converted from that to {channel.unit}"
        raise context.error(message, f"Remove {context.key}.unit. If the file is wrong, correct it with `scale`.")
    changes = {"column": None} | ({"readings": "cumulative"} if channel.is_register else {})
    return as_table(channel, context), replace(context, spec=spec.model_copy(update=changes))


def _unpacked(raw: bytes, context: Context) -> dict[str, bytes]:
    """The files in a zip archive by name, or else the file itself. A workbook is not unpacked."""
    members = archive_members(raw) if raw.startswith(ZIP) else []
    if not members:
        return {context.spec.file.name: raw}
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise context.error(f"the archive unpacks to more than {MAX_BYTES:,} bytes", "Keep only what the case needs.")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError):
        raise context.error("the zip archive is damaged or needs a password", "Unpack it, and name the file.") from None

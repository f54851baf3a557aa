"""Reads one series of a case from its file."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import InputError
from dgplan.files.cells import read_sheets
from dgplan.inputs.series import weather
from dgplan.inputs.series.clocks import LocalClock, as_datetime, as_seconds, year_after
from dgplan.inputs.series.columns import Column, columns_named, find_column, only_column, plain, read_column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.formats.meters import meter_table
from dgplan.inputs.series.formats.weather_file import WeatherFile
from dgplan.inputs.series.gaps import filled, on_grid
from dgplan.inputs.series.instants import Conventions, Placed, place_rows
from dgplan.inputs.series.known_formats import KnownFormat, recognise
from dgplan.inputs.series.layouts import in_order, step_of_a_year, unfolded
from dgplan.inputs.series.stamps import Stamps, counters, read_stamps
from dgplan.inputs.series.table import TEXT, DataTable, find_table
from dgplan.inputs.series.units import PhysicalUnit, is_unit_label, unit_in

_PER_KW = PhysicalUnit("kW/kW", "share")
_DATED_KEYS = ("dates", "stamps", "zone", "year", "duplicates")


@dataclass(frozen=True)
class Trace:
    """A series with one value for each of its own steps, still in its own unit."""

    context: Context
    source: str
    values: Floats
    lines: Ints
    step: int | None = None
    """Seconds. None where neither timestamps nor the number of rows tell."""
    start: int | None = None
    """An instant, or else a time on the local standard clock. None with no timestamps."""
    in_utc: bool = False
    typical: bool = False
    clock: LocalClock | None = None
    """The local clock, where the file shows it."""
    header: str = ""
    unit: PhysicalUnit | None = None
    rating: float | None = None

    @property
    def seconds(self) -> int:
        return len(self.values) * (self.step or 0)


@dataclass(frozen=True)
class Reader:
    """Reads the series of one case, parsing each file and its timestamps once."""

    clock: LocalClock | None
    start: int | None
    """time.start, as a wall time."""
    _tables: dict[tuple[Path, str | None, str | None], list[DataTable]] = field(default_factory=dict)
    _meter_tables: list[DataTable] = field(default_factory=list)
    _stamps: dict[object, tuple[Stamps | None, list[str]]] = field(default_factory=dict)

    def read(self, context: Context) -> Trace:
        if metered := meter_table(context, has_zone=self.clock is not None):
            table, context = metered
            # Timestamps are remembered by their table's identity, so the table must outlive this call.
            self._meter_tables.append(table)
        else:
            table = self._table(context)
        spec = context.spec
        if table.left_out:
            more = f" and {len(table.left_out) - 1:,} more" if len(table.left_out) > 1 else ""
            context.assume(f"Totals or remarks are left out: line {table.left_out[0]}{more}.")
        if weather_file := weather.recognise(table, context):
            if spec.pv or (spec.turbine and not spec.column):
                return self._from_weather(table, weather_file, context)
            if not spec.column:
                remedy = f"Give {context.key}.pv a tilt and an azimuth, or give {context.key}.turbine."
                raise context.error("this is a weather file, which holds no output yet", remedy)
        elif spec.pv:
            raise context.error("pv needs a weather file: NSRDB, PVGIS, EPW or TMY3", "Name one, or remove pv.")
        known = KnownFormat(conventions=weather_file.conventions) if weather_file else recognise(table)
        stamps = self._read_stamps(table, context)
        if name := spec.column or known.column:
            place = find_column(table, name, context)
        else:
            place = only_column(table, [*counters(table), *(stamps.columns if stamps else ())], context)
        column, header = read_column(table, place, context), table.headers[place]
        trace = self._trace(table, column, known.conventions, context)
        is_output = bool(known.column) and place in columns_named(table, known.column or "")
        if known.name:
            context.assume(f"It is a {known.name} export.")
            if is_output and not (known.rating or spec.capacity):
                message = f"this {known.name} export does not say how large its plant is"
                raise context.error(message, f"Set {context.key}.capacity.")
        unit = _unit(table, place, column, known.unit if is_output else None, context)
        trace = replace(trace, header=header, unit=unit, rating=known.rating)
        return _through_turbine(trace) if spec.turbine else trace

    def _table(self, context: Context) -> DataTable:
        spec = context.spec
        file = (spec.file, spec.encoding, spec.sheet)
        if file not in self._tables:
            try:
                sheets = read_sheets(*file)
            except InputError as error:
                raise InputError(replace(fault, key=context.key) for fault in error.faults) from None
            found = (weather.own_table(sheet, context) or find_table(sheet) for sheet in sheets)
            self._tables[file] = [unfolded(table) for table in found if table and table.rows]
        tables = self._tables[file]
        if not tables:
            raise context.error("the file holds no table of numbers", "Give a CSV, text or xlsx file of readings.")
        if len(tables) > 1:
            longest = max(len(table.rows) for table in tables)
            named = [table for table in tables if spec.column and columns_named(table, spec.column)]
            tables = named or [table for table in tables if len(table.rows) * 20 > longest]
            if len(tables) > 1:
                names = ", ".join(f"'{table.sheet.name}'" for table in tables)
                raise context.error("several sheets could hold the series", f"Set {context.key}.sheet: {names}.")
            context.assume(f"It is on sheet '{tables[0].sheet.name}'.")
        return tables[0]

    def _read_stamps(self, table: DataTable, context: Context) -> Stamps | None:
        reading = (id(table), context.spec.time_columns, context.spec.dates)
        if reading not in self._stamps:
            own = Context(context.key, context.spec)
            self._stamps[reading] = read_stamps(table, own), own.assumed
        stamps, assumed = self._stamps[reading]
        for told in assumed:
            context.assume(told)
        return stamps

    def _trace(self, table: DataTable, column: Column, known: Conventions, context: Context) -> Trace:
        spec, stamps = context.spec, self._read_stamps(table, context)
        source = spec.file.name + (f", {column.label}" if any(table.headers) or len(table.headers) > 1 else "")
        if idle := [name for name in (("start",) if stamps else _DATED_KEYS) if getattr(spec, name) is not None]:
            message = f"the file has {'its own' if stamps else 'no'} timestamps, so {idle[0]} does not apply"
            raise context.error(message, f"Remove {context.key}.{idle[0]}.")
        if stamps is None:
            values, lines = in_order(table, column, context)
            step = round(spec.step * HOUR) if spec.step else step_of_a_year(len(values))
            return Trace(context, source, filled(column.label, values, lines, step or HOUR, context), lines, step)
        placed = place_rows(stamps, np.isnan(column.values), known, self.clock, self.start, context)
        if spec.year:
            placed = placed.only(_rows_of_year(placed, spec.year, context))
        values, lines = on_grid(column, np.array(table.lines), placed, context)
        first = int(placed.written[0])
        if first % DAY == 0 and (len(values) - 1) * placed.step == year_after(first) - first:
            spare = 0 if placed.side == "end" else len(values) - 1
            context.assume(f"Line {lines[spare]} is one step more than a year, and is left out.")
            values, lines = np.delete(values, spare), np.delete(lines, spare)
            placed = replace(placed, starts=placed.starts + placed.step * (spare == 0))

        return Trace(
            context,
            source,
            values,
            lines,
            placed.step,
            int(placed.starts[0]),
            placed.in_utc,
            placed.typical,
            placed.clock,
        )

    def _from_weather(self, table: DataTable, file: WeatherFile, context: Context) -> Trace:
        spec, station, columns = context.spec, file.station, weather.read_quantities(table, file, context)
        traces = {name: self._trace(table, column, file.conventions, context) for name, column in columns.items()}
        trace = replace(traces["wind"], source=f"{spec.file.name}, weather at {station.name}")
        start, step = trace.start or 0, trace.step or HOUR
        if spec.pv:
            starts = start + step * np.arange(len(trace.values)) - (0 if trace.in_utc else station.offset)
            values = {name: each.values for name, each in traces.items()}
            output = weather.pv_output(values, starts, step, file, context)
            context.assume(weather.describe(spec.pv))
            trace = replace(trace, values=output, unit=_PER_KW)
        else:
            trace = _through_turbine(trace)
        if trace.in_utc and trace.clock and not (self.clock or spec.zone):
            context.warn(f"The file gives the local clock as {trace.clock.name}. Set time.zone if it is another.")
        if trace.in_utc or self.clock is None or self.clock.standard(start) == station.offset:
            return trace
        if self.clock.name == "UTC":
            return replace(trace, start=start - station.offset, in_utc=True)
        context.warn(
            f"The weather is from UTC{station.offset / HOUR:+g}, which is not the standard time of {self.clock.name}. "
            "Its hours are kept as they are written."
        )
        return trace


def _rows_of_year(placed: Placed, year: int, context: Context) -> Ints:
    """Select the rows of one year. A step belongs to the year in which it starts."""
    starts = placed.written - placed.step * (placed.side == "end")
    low, high = (as_seconds(as_datetime(0).replace(year=each)) for each in (year, year + 1))
    rows = np.flatnonzero((starts >= low) & (starts < high))
    if not len(rows) or starts[rows].min() > low + DAY or starts[rows].max() < high - DAY:
        covered = f"{as_datetime(starts.min()):%Y-%m-%d} to {as_datetime(starts.max()):%Y-%m-%d}"
        raise context.error(f"the file runs from {covered}, and lacks part of {year}", "Name a year that it covers.")
    context.assume(f"Only {year} is used.")
    return rows


def _unit(
    table: DataTable, place: int, column: Column, known: PhysicalUnit | None, context: Context
) -> PhysicalUnit | None:
    """Find the unit in the case, or else the header, the cells, a column of units or a title row that gives one."""
    if written := context.spec.unit:
        if unit := unit_in(written):
            return unit
        remedy = "Write one such as W, kW, MW, Wh, kWh, /kWh, /MWh, ct/kWh, %, kW/kW, g/kWh or m/s."
        raise context.error(f"'{written}' is not a unit", remedy)
    if unit := known or _unit_in_header(table.headers[place], context) or unit_in(column.affix):
        return unit
    beside = [at for at, kind in enumerate(table.kinds) if kind == TEXT and is_unit_label(table.rows[0][at])]
    if at := next(
        (at + 1 for at in beside if at == place + 1 or re.match(r"unit|uom|einheit", plain(table.headers[at]))), 0
    ):
        labels = sorted({plain(cell) for cell in table.column(at - 1) if cell})
        if len(labels) > 1:
            message = f"{table.label(at - 1)} gives more than one unit: {', '.join(labels[:5])}"
            raise context.error(message, "Export one quantity, in one unit.")
        return unit_in(table.rows[0][at - 1])
    title = table.title_text
    stated = re.search(
        r"\b(?:units?|unit of measure\w*|uom|einheit|unité|unidade?|(?:values|werte) in)\W+(\S+)", title, re.I
    )
    return unit_in(stated[1]) if stated else None


def _unit_in_header(header: str, context: Context) -> PhysicalUnit | None:
    """Read the unit in a header. A lone letter is a name, but for W, which meters do write: it gets a notice."""
    if header.lower() == "w":
        context.warn(f"The header '{header}' is taken for watts. If it is only a name, set `unit`.")
    elif len(header) == 1 and header.isalpha():
        return None
    return unit_in(header)


def _through_turbine(trace: Trace) -> Trace:
    context, turbine = trace.context, trace.context.spec.turbine
    assert turbine is not None
    if trace.unit and trace.unit.kind != "speed":
        message = f"turbine needs wind speeds, and the column is in '{trace.unit.text}'"
        raise context.error(message, "Name a column in m/s, or remove turbine.")
    if (trace.values < 0).any():
        raise context.error(
            "the wind speed is negative", "Empty the cell if it is missing.", trace.lines[trace.values.argmin()]
        )
    speeds = trace.values * (trace.unit.size if trace.unit else 1)
    context.assume(weather.describe(turbine))
    return replace(trace, values=weather.turbine_output(speeds, turbine), unit=_PER_KW, rating=None)

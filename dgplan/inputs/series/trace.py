"""Reads one series of a case from its file."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import InputError
from dgplan.files.cells import read_sheets
from dgplan.inputs.series import temperature, weather
from dgplan.inputs.series.clocks import LocalClock, as_datetime, as_seconds, year_after
from dgplan.inputs.series.columns import Column, columns_named, find_column, only_column, read_column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.formats.meters import meter_table
from dgplan.inputs.series.formats.nem12 import refuse_resaved
from dgplan.inputs.series.formats.weather_file import WeatherFile
from dgplan.inputs.series.gaps import filled, on_grid
from dgplan.inputs.series.instants import Conventions, Placed, place_rows
from dgplan.inputs.series.known_formats import KnownFormat, recognise
from dgplan.inputs.series.layouts import in_order, step_of_a_year, unfolded
from dgplan.inputs.series.registers import differences
from dgplan.inputs.series.rows import MATCHES, check_kinds, is_repetitive, kept_rows
from dgplan.inputs.series.side_by_side import split_tables, table_of_series
from dgplan.inputs.series.stamps import Stamps, counters, read_stamps
from dgplan.inputs.series.stated_units import Mention, likely_unit, mentioned_units, stated_unit
from dgplan.inputs.series.table import DataTable, find_table, numbers_left_out
from dgplan.inputs.series.units import PhysicalUnit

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
    mentions: tuple[tuple[Mention, ...], ...] = ()
    """Units in the text near a column that has none of its own, in groups from the nearest."""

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
    _parts: dict[int, list[DataTable]] = field(default_factory=dict)
    _stamps: dict[object, tuple[DataTable, Stamps | None, Context]] = field(default_factory=dict)

    def read(self, context: Context) -> Trace:
        if metered := meter_table(context, has_zone=self.clock is not None):
            table, context = metered
        else:
            table = self._table(context)
        spec = context.spec
        _tell_left_out(table, context)
        if spec.rows:
            table = self._kept_rows(table, context)
        if weather_file := weather.recognise(table, context):
            if weather.is_wanted(spec):
                return self._from_weather(table, weather_file, context)
            if not spec.column:
                remedy = f"Give {context.key}.pv a tilt and an azimuth, or give {context.key}.turbine or heat_pump."
                raise context.error("this is a weather file, which holds no output yet", remedy)
        elif spec.pv:
            raise context.error("pv needs a weather file: NSRDB, PVGIS, EPW or TMY3", "Name one, or remove pv.")
        known = KnownFormat(conventions=weather_file.conventions) if weather_file else recognise(table)
        stamps = self._read_stamps(table, known.conventions, context)
        if name := spec.column or known.column:
            place = find_column(table, name, context)
        else:
            place = only_column(table, [*counters(table), *(stamps.columns if stamps else ())], context)
        column, header = read_column(table, place, context), table.headers[place]
        check_kinds(table, stamps, column, context)
        trace = self._trace(table, column, known.conventions, context)
        if spec.temperature_curve:
            return _by_temperature(trace, f"{header} {column.affix}", is_weather=bool(weather_file))
        is_output = bool(known.column) and place in columns_named(table, known.column or "")
        if known.name:
            context.assume(f"It is a {known.name} export.")
            if is_output and not (known.rating or spec.capacity):
                message = f"this {known.name} export does not say how large its plant is"
                raise context.error(message, f"Set {context.key}.capacity.")
        unit = stated_unit(table, place, column, known.unit if is_output else None, context)
        mentions = () if unit else mentioned_units(table, place)
        trace = replace(trace, header=header, unit=unit, rating=known.rating, mentions=mentions)
        return _through_turbine(trace) if spec.turbine else trace

    def _table(self, context: Context) -> DataTable:
        spec = context.spec
        file = (spec.file, spec.encoding, spec.sheet)
        if file not in self._tables:
            try:
                sheets = read_sheets(*file)
            except InputError as error:
                raise InputError(replace(fault, key=context.key) for fault in error.faults) from None
            refuse_resaved(sheets[0], context)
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
            if named:
                context.assume(f"It is on sheet '{tables[0].sheet.name}'.")
            else:
                context.warn(
                    f"Sheet '{tables[0].sheet.name}' is read, and shorter ones are not. Set `sheet` to confirm."
                )
        whole = tables[0]
        if id(whole) not in self._parts:
            self._parts[id(whole)] = split_tables(whole)
        return table_of_series(whole, parts, context) if (parts := self._parts[id(whole)]) else whole

    def _kept_rows(self, table: DataTable, context: Context) -> DataTable:
        """Apply the key `rows`. Where the rows that contain a text still share times, it must match more closely."""
        kept = kept_rows(table, MATCHES[0], context)
        for matches in () if context.spec.duplicates else MATCHES[1:]:
            stamps = self._read_stamps(kept, Conventions(), Context(context.key, context.spec))
            if stamps and is_repetitive(stamps):
                with suppress(InputError):
                    kept = kept_rows(table, matches, context)
        context.assume(f"`rows` keeps {len(kept.rows):,} of {len(table.rows):,} rows.")
        return kept

    def _read_stamps(self, table: DataTable, known: Conventions, context: Context) -> Stamps | None:
        reading = (id(table), context.spec.time_columns, context.spec.dates, context.spec.zone, known.zone)
        if reading not in self._stamps:
            own = Context(context.key, context.spec)
            # The table is kept, so that no other can take its id.
            self._stamps[reading] = table, read_stamps(table, own, known.zone is not None), own
        _, stamps, own = self._stamps[reading]
        for told in own.assumed:
            if f"{own.key}: {told}" in own.notices:
                context.warn(told)
            else:
                context.assume(told)
        return stamps

    def _trace(self, table: DataTable, column: Column, known: Conventions, context: Context) -> Trace:
        spec, stamps = context.spec, self._read_stamps(table, known, context)
        source = spec.file.name + (f", {column.label}" if any(table.headers) or len(table.headers) > 1 else "")
        if idle := [name for name in (("start",) if stamps else _DATED_KEYS) if getattr(spec, name) is not None]:
            message = f"the file has {'its own' if stamps else 'no'} timestamps, so {idle[0]} does not apply"
            raise context.error(message, f"Remove {context.key}.{idle[0]}.")
        if stamps is None:
            return _undated(table, column, source, context)
        is_register = spec.readings == "cumulative"
        if is_register:
            known = replace(known, side="start")
        placed = place_rows(stamps, np.isnan(column.values), known, self.clock, self.start, context)
        if spec.year:
            placed = placed.only(_rows_of_year(placed, spec.year, context))
        values, lines = on_grid(column, np.array(table.lines), placed, context)
        if is_register:
            values, lines = differences(values, lines, context)
        first = int(placed.written[0])
        if first % DAY == 0 and (len(values) - 1) * placed.step == year_after(first) - first:
            spare = 0 if placed.side == "end" else len(values) - 1
            context.warn(f"Line {lines[spare]} is one step more than a year, and is left out.")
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
        trace = replace(
            traces["air" if spec.temperature_curve else "wind"], source=f"{spec.file.name}, weather at {station.name}"
        )
        start, step = trace.start or 0, trace.step or HOUR
        if spec.pv:
            starts = start + step * np.arange(len(trace.values)) - (0 if trace.in_utc else station.offset)
            values = {name: each.values for name, each in traces.items()}
            output = weather.pv_output(values, starts, step, file, context)
            context.assume(weather.describe(spec.pv))
            trace = replace(trace, values=output, unit=_PER_KW)
        elif spec.temperature_curve:
            trace = _by_temperature(trace, "", is_weather=True)
        else:
            trace = _through_turbine(replace(trace, unit=PhysicalUnit("m/s", "speed")))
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


def _tell_left_out(table: DataTable, context: Context) -> None:
    """Say which rows are not read. Those with numbers get a notice, since they may be readings."""
    if lines := numbers_left_out(table):
        more = f" and {len(lines) - 1:,} more, to line {lines[-1]}" if len(lines) > 1 else ""
        context.warn(f"Rows with numbers are left out, as totals or remarks: line {lines[0]}{more}.")
    if remarks := sorted(table.left_out.keys() - lines):
        more = f" and {len(remarks) - 1:,} more" if len(remarks) > 1 else ""
        context.assume(f"Remarks are left out: line {remarks[0]}{more}.")


def _undated(table: DataTable, column: Column, source: str, context: Context) -> Trace:
    spec = context.spec
    values, lines = in_order(table, column, context)
    step = round(spec.step * HOUR) if spec.step else step_of_a_year(len(values))
    values = filled(column.label, values, lines, step or HOUR, context)
    if spec.readings == "cumulative":
        values, lines = differences(values, lines, context)
    return Trace(context, source, values, lines, step or step_of_a_year(len(values)))


def _rows_of_year(placed: Placed, year: int, context: Context) -> Ints:
    """Select the rows of one year. A step belongs to the year in which it starts."""
    starts = placed.written - placed.step * (placed.side == "end")
    low, high = (as_seconds(as_datetime(0).replace(year=each)) for each in (year, year + 1))
    # A register's reading at New Year closes the old year.
    is_in_time = starts <= high if context.spec.readings == "cumulative" else starts < high
    rows = np.flatnonzero((starts >= low) & is_in_time)
    if not len(rows) or starts[rows].min() > low + DAY or starts[rows].max() < high - DAY:
        covered = f"{as_datetime(starts.min()):%Y-%m-%d} to {as_datetime(starts.max()):%Y-%m-%d}"
        raise context.error(f"the file runs from {covered}, and lacks part of {year}", "Name a year that it covers.")
    context.assume(f"Only {year} is used.")
    return rows


def _by_temperature(trace: Trace, header: str, is_weather: bool) -> Trace:
    celsius = temperature.in_celsius(trace.values, trace.lines, header, is_weather, trace.context)
    unit = PhysicalUnit("", "number") if trace.context.spec.by_temperature else _PER_KW
    return replace(trace, values=temperature.follow(celsius, trace.context), unit=unit)


def _through_turbine(trace: Trace) -> Trace:
    context, turbine = trace.context, trace.context.spec.turbine
    assert turbine is not None
    trace = replace(trace, unit=trace.unit or likely_unit(trace.mentions, "speed", 1, context))
    if trace.unit is None:
        context.warn("No unit is stated: speeds are taken as m/s. Set `unit` to confirm or correct.")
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

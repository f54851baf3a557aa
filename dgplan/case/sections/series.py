"""Named series: lists, columns of files, bills, random draws and prices that follow the load."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StringConstraints, Tag, model_validator

from dgplan.case.sections.billed_series import BilledSeries
from dgplan.case.sections.random_series import DrawnSeries, PowerCurve
from dgplan.fields.section import FilePath, Moment, Names, Section, key
from dgplan.fields.units import kind_of, parse_amount, split_amount
from dgplan.fields.values import Amount, Number, Share

_Height = Annotated[float, Amount("number", least=1, most=400)]
_CarnotShare = Annotated[float, Amount("share", above=0, most=1)]
_CURVES = ("heat_pump", "chiller", "by_temperature")


class _AnyUnit(Amount):
    """Marks a number whose unit is kept as written, since only the key that uses it says which kind it must be."""

    def parse(self, written: object) -> float | str:
        if not isinstance(written, str) or not (parts := split_amount(written)):
            return self.number(written)
        if kind := kind_of(written):
            parse_amount(written, kind)
            return written
        if parts[1] and not parts[1].startswith(","):
            raise ValueError(f"'{parts[1]}' is not a unit. Write a bare number, or a unit such as kW, MW, /MWh or %")
        return self.number(written)


_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_ListItem = Annotated[float | str, _AnyUnit("number")]


class PvArray(Section):
    """Fixed PV modules, which turn a weather file into kW for each kW of their DC rating."""

    tilt: Annotated[float, Amount("number", least=0, most=90)] = key("Degrees from horizontal.")
    azimuth: Annotated[float, Amount("number", least=0, most=360)] = key("Degrees clockwise from north: 180 is south.")
    losses: Share = key("Losses before the inverter: soiling, shade, wiring and the like.", "14%")
    inverter_efficiency: Annotated[float, Amount("share", above=0, most=1)] = key("At rated power.", "96%")
    dc_ac_ratio: Annotated[float, Amount("number", above=0, most=5)] = key("DC rating over the inverter's.", 1)
    temperature_coefficient: Annotated[float, Amount("share", least=-0.02, most=0)] = key(
        "Change in output for each degree C of the cells.", "-0.37%"
    )
    albedo: Share = key("Share of light that the ground reflects.", 0.2)


class Turbine(PowerCurve):
    """A wind turbine, which turns measured wind speed into kW for each kW of its rating."""

    hub_height: _Height | None = key("In m. If left out, the speeds are used as measured.", None)
    measured_at: _Height = key("Height of the measurement, in m.", 10)
    shear: Annotated[float, Amount("number", least=0, most=1)] = key("Speed grows as height to this power.", 0.143)


class HeatPump(Section):
    """A heat pump on outdoor air, whose efficiency is a share of Carnot's."""

    supply: Annotated[float, Amount("number", least=15, most=200)] = key("Temperature of the heat, in degrees C.")
    carnot_share: _CarnotShare = key("Its efficiency as a share of the ideal one.", "40%")


class Chiller(Section):
    """An air-cooled chiller, whose efficiency is a share of Carnot's."""

    supply: Annotated[float, Amount("number", least=-60, most=30)] = key("Temperature of the cold, in degrees C.")
    carnot_share: _CarnotShare = key("Its efficiency as a share of the ideal one.", "30%")


class FileSeries(Section):
    """A column of a file. The keys after `scale` settle what the file itself leaves open."""

    file: FilePath = key("A CSV, text or xlsx file, Green Button XML, NEM12, a PV tool's export, or a weather file.")
    column: str | None = key(
        "The column's header or its number from 1, or a meter file's channel. A file of one needs none.", None
    )
    scale: Annotated[float, Amount("share")] = key("Multiplies every value, after any conversion of units.", 1)
    unit: str | None = key("The column's unit, such as kW, kWh (a step), /MWh or %. It outranks the header.", None)
    capacity: Annotated[float, Amount("power", above=0)] | None = key(
        "Rating of the plant whose output the column holds. Dividing by it gives an availability.", None
    )
    rows: Annotated[dict[str, _Text], Field(min_length=1)] | None = key(
        "Keeps the rows whose cell in each of these columns contains the text, such as {Type: Import}.", None
    )
    readings: Literal["cumulative", "interval"] | None = key(
        "cumulative takes the differences of a meter's register. interval confirms that a rising column is none.", None
    )
    sheet: str | None = key("The sheet of a workbook.", None)
    encoding: str | None = key("The code page, such as cp1250, of a text that is not Unicode.", None)
    decimal: Literal["point", "comma"] | None = key("The decimal mark, where 1,234 could be read two ways.", None)
    time_columns: Names | None = key("The columns that hold date and time. none takes the rows in order.", None)
    dates: Literal["day_first", "month_first", "year_first"] | None = key("The order of a date's parts.", None)
    stamps: Literal["start", "end"] | None = key("Which end of its step a timestamp marks.", None)
    zone: str | None = key(
        "The clock of this file's timestamps, if not time.zone: a name, UTC, UTC+1, or standard (no summer time).", None
    )
    start: Moment | None = key("When the first row of a file with no timestamps starts.", None)
    step: Annotated[float, Amount("duration", least=1 / 60, most=24)] | None = key(
        "The step of a file with no timestamps.", None
    )
    year: Annotated[int, Amount("number", least=1900, most=2200, whole=True)] | None = key(
        "The calendar year to take from a file of several.", None
    )
    gaps: Literal["interpolate", "previous", "nearest_week", "zero"] | None = key(
        "How to fill missing rows and empty cells. Without it they are errors.", None
    )
    duplicates: Literal["first", "last", "mean", "sum"] | None = key(
        "What to keep of rows with the same time. Without it they are errors.", None
    )
    pv: PvArray | None = key("Gives PV output from a weather file: EPW, TMY3, NSRDB or PVGIS.", None)
    turbine: Turbine | None = key("Gives wind output from a weather file, or from a column of speeds.", None)
    heat_pump: HeatPump | None = key("Gives an efficiency from a weather file, or a column of temperatures.", None)
    chiller: Chiller | None = key("The same for a chiller.", None)
    by_temperature: Annotated[dict[Number, Number], Field(min_length=2)] | None = key(
        "The same from your own points, {degrees C: value}, joined by straight lines and level beyond the ends.", None
    )

    @property
    def temperature_curve(self) -> str | None:
        """The key that makes the series follow the air's temperature, if one does."""
        return next((name for name in _CURVES if getattr(self, name)), None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if curve := self.temperature_curve:
            for other in (*_CURVES, "pv", "turbine", "capacity", "readings"):
                if other != curve and getattr(self, other) is not None:
                    raise ValueError(f"{curve} follows the temperature, and has no use for {other}. Remove one")
        clashes = {"pv": ("turbine", "column", "unit", "capacity"), "turbine": ("capacity",)}
        for name, others in clashes.items():
            if getattr(self, name) and (given := [other for other in others if getattr(self, other) is not None]):
                raise ValueError(f"{name} gives kW for each kW, and has no use for {' or '.join(given)}. Remove one")
        if self.readings == "cumulative":
            self._check_register()
        return self

    def _check_register(self) -> None:
        if self.pv or self.turbine:
            raise ValueError("weather is not a cumulative register. Remove readings")
        if self.stamps:
            raise ValueError("a register is read at the instant of its timestamp, not over a step. Remove stamps")
        if self.gaps not in (None, "interpolate"):
            raise ValueError(
                f"gaps: {self.gaps} would misplace the energy that a register counted during a gap. "
                "Use interpolate, which spreads it evenly"
            )


class LoadCurve(Section):
    """A polynomial in the total load of each step."""

    coefficients: tuple[Number, ...] = key("c0, c1, c2... of c0 + c1 u + c2 u^2..., where u is load / reference.")
    reference: Annotated[float, Amount("power", above=0)] = key("The load at which u is 1.")


class LoadFollowingSeries(Section):
    """A price that follows the total load."""

    follows_load: LoadCurve = key("The price as a function of the case's total electric load, before any is shed.")


_FORMS: dict[str, type[Section]] = {
    "file": FileSeries,
    "follows_load": LoadFollowingSeries,
    "distribution": DrawnSeries,
    "monthly_kwh": BilledSeries,
}


def _form(written: object) -> str | None:
    """The form that its leading key names; or the one that its other keys fit, so that a typo is named as one."""
    if isinstance(written, list | tuple):
        return "<list>"
    if isinstance(written, Section):
        written = dict(written)
    if not isinstance(written, Mapping):
        return None
    fits = {name: (name in written, len(written.keys() & form.model_fields.keys())) for name, form in _FORMS.items()}
    return f"<{max(fits, key=fits.__getitem__)}>"


Series = Annotated[
    Annotated[tuple[_ListItem, ...], Field(min_length=1), Tag("<list>")]
    | Annotated[FileSeries, Tag("<file>")]
    | Annotated[LoadFollowingSeries, Tag("<follows_load>")]
    | Annotated[DrawnSeries, Tag("<distribution>")]
    | Annotated[BilledSeries, Tag("<monthly_kwh>")],
    Discriminator(
        _form,
        custom_error_type="series_form",
        custom_error_message="this is no series. Write a list, or give file, monthly_kwh, distribution or follows_load",
    ),
]


def stated_kind(series: object) -> str:
    """Return the kind of quantity that a list's own units show, where no key says what it must be."""
    items = series if isinstance(series, tuple) else ()
    return next((kind_of(item) for item in items if isinstance(item, str)), None) or "number"

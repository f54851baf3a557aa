"""The years of a case, and the steps of one year."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from dgplan.fields.section import Moment, Section, key, listed
from dgplan.fields.values import Amount, Count, Seed, Year

_Years = Annotated[tuple[Year, ...], BeforeValidator(listed, json_schema_input_type=Year | list[Year])]


class Horizon(Section):
    """The years that are planned, and how money in them is counted."""

    years: Annotated[int, Amount("years", least=1, most=100, whole=True)] = key("Years planned.", 1)
    discount_rate: Annotated[float, Amount("share", least=0, most=1)] = key("Yearly discount rate.", 0)
    invest_years: _Years | None = key("Years in which purchases may be made; all, if left out.", None)
    investment_at: Literal["start", "end"] = key("When in its year a purchase is paid.", "start")
    operation_at: Literal["start", "end"] = key("When in its year a running cost is paid.", "end")
    end_effects: Literal["salvage", "annuity", "perpetuity", "none"] = key(
        "How life left at the horizon's end is counted.", "salvage"
    )


class Clusters(Section):
    """Time reduced by clustering. Give one of the two."""

    days: Count | None = key("Representative days.", None)
    snapshots: Count | None = key("Representative steps, with no order among them.", None)


class Sample(Section):
    """Random hours in place of a chronology. Each is one equally likely scenario."""

    count: Annotated[int, Amount("number", least=1, most=2_000_000, whole=True)] = key("Hours drawn.")
    seed: Seed = key("The same seed gives the same hours.", 0)


class Time(Section):
    """The steps that stand for one year."""

    start: Moment | None = key("Start of the first step: the files' first timestamp, or else 2017-01-01.", None)
    step: Annotated[float, Amount("duration", above=0)] | None = key("The files' step, or else an hour.", None)
    steps: Count | None = key("Number of steps, where no series gives it.", None)
    weight: Annotated[float, Amount("number", above=0)] | None = key(
        "How often the series recurs in a year: 1 for a whole year, or else 8760 h over its length.", None
    )
    zone: str | None = key("The clock that timestamps and tariff windows follow, such as Europe/Vienna.", None)
    reduce: Literal["monthly_days"] | Clusters | None = key(
        "monthly_days keeps each month's mean weekday and mean weekend day; days or snapshots cluster.", None
    )
    sample: Sample | None = key("Random hours in place of a chronology.", None)

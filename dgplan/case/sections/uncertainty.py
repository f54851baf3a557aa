"""Factors: the overlay that turns one future into many."""

from typing import Annotated, Any, Literal

from dgplan.fields.section import Names, Section, Words, display_name_key, key
from dgplan.fields.values import Amount, Share, Year

Written = Any
"""A number or a value as it was written. Its unit is checked against the path that it applies to."""


class Branch(Section):
    """One way in which a factor can turn out."""

    probability: Share = key("Its chance, given the branch above it.")
    value: Written = key("A number, a list or a series' name.", None)
    growth: Written = key("Yearly growth, counted from year 1.", None)
    by_year: Written = key("A list from year 1, or {year: number}.", None)
    each: tuple[Written, ...] | None = key("In place of one value for all the paths: one value a path.", None)
    then: "Split | None" = key("A later split of this branch.", None)
    display_name: Words | None = display_name_key()


class Split(Section):
    """A branch that splits again."""

    revealed: Year = key("The year from which the new values hold, and purchases may depend on them.")
    branches: dict[str, Branch] = key("The branches, by name.")


class Distribution(Section):
    """A continuous factor. It is discretised into equally likely slices, each stood for by its own mean."""

    kind: Literal["normal", "lognormal", "uniform", "triangular"] = key("The family.")
    mean: Written = key("Mean before truncation (normal, lognormal).", None)
    sd: Written = key("Standard deviation before truncation (normal, lognormal).", None)
    min: Written = key("Lowest value. It truncates a normal or a lognormal.", None)
    max: Written = key("Highest value. It truncates a normal or a lognormal.", None)
    mode: Written = key("Likeliest value (triangular).", None)
    of: Literal["value", "growth"] = key("Whether it gives the value itself or its yearly growth.", "value")


class Factor(Section):
    """One independent source of uncertainty. Give scales or sets, and branches or a distribution."""

    scales: Names | None = key("Dotted paths that its value multiplies.", None)
    sets: Names | None = key("Dotted paths that its value replaces.", None)
    revealed: Literal["gradually"] | Year | None = key(
        "When purchases may start to depend on it: a year, or gradually. Never, if left out.", None
    )
    branches: dict[str, Branch] | None = key("The branches, by name.", None)
    distribution: Distribution | None = key("In place of branches: a distribution.", None)
    points: Annotated[int, Amount("number", least=1, most=10_000, whole=True)] | None = key(
        "How many branches the distribution is discretised into; 5, if left out.", None
    )
    display_name: Words | None = display_name_key()

    @property
    def paths(self) -> tuple[str, ...]:
        return self.scales or self.sets or ()

"""Whom the report is for, and who signs it."""

from dgplan.fields.section import Moment, Section, Words, key


class Report(Section):
    """The heading of the report. It changes no figure."""

    client: Words | None = key("Whom it is prepared for.", None)
    author: Words | None = key("Who prepared it.", None)
    date: Moment | None = key("Its date, such as 2026-03-31. If left out, the day of the run.", None)

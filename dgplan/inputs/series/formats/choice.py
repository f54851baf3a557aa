"""Which of a meter file's channels the case means."""

import re
from dataclasses import replace

import pandas as pd

from dgplan.inputs.series.context import Context
from dgplan.inputs.series.formats.channels import READING, Channel
from dgplan.inputs.series.formats.equal_steps import in_equal_steps, intervals, usual_step

MAX_LISTED = 20


def choose(channels: list[Channel], context: Context) -> Channel:
    """The channel, or the sum of channels, that `column` names. Without it, the one that can be a site's load."""
    if written := context.spec.column:
        if len(found := _named(channels, written)) == 1:
            return in_equal_steps(found[0], context)
        return _combined(channels, written, context)
    usable = [each for each in channels if each.is_electric] or channels
    if len({each.meter for each in usable}) == 1:
        usable = [each for each in usable if each.is_interval] or usable
        usable = [each for each in usable if each.unit == "kWh"] or usable
        usable = [each for each in usable if each.direction != "export"] or usable
        usable = [each for each in usable if not each.is_register] or usable
    if len(usable) > 1:
        raise context.error(f"the file holds {len(channels)} series: {_listed(channels)}", _how_to_name(context))
    chosen = usable[0]
    if others := [each for each in channels if each is not chosen]:
        context.warn(f"It is read from {chosen}. Left out, unless `column` names them: {_listed(others)}.")
    if chosen.direction == "export":
        context.warn(f"{chosen} is what the site exports, and not what it uses.")
    elif any(each.direction == "export" and each.readings["value"].abs().sum() > 0 for each in others):
        context.warn(
            "The site exports, so its import is what is left of its load after its own generation. For the net "
            "import, subtract the export in `column`, and give the load `signed: true`."
        )
    return in_equal_steps(chosen, context)


def _listed(channels: list[Channel]) -> str:
    more = f" and {len(channels) - MAX_LISTED} more" if len(channels) > MAX_LISTED else ""
    return ", ".join(map(str, channels[:MAX_LISTED])) + more


def _how_to_name(context: Context) -> str:
    return f"Set {context.key}.column to one of those names, or to several joined by ' + ' or ' - '."


def _named(channels: list[Channel], written: str) -> list[Channel]:
    """Find channels by their whole label, or else by its parts. A meter alone means its import."""
    words = written.casefold().split()
    if exact := [each for each in channels if each.label.casefold().split() == words]:
        return exact
    if imports := [each for each in channels if each.meter.casefold().split() == words and each.direction == "import"]:
        return imports
    return [each for each in channels if words and {*words} <= {*each.label.casefold().split(), each.direction}]


def _combined(channels: list[Channel], written: str, context: Context) -> Channel:
    """Add and subtract channels. A step that any of them lacks is a gap."""
    pieces = re.split(r"\s*(\+|(?<=\s)-(?=\s)|(?<=\b[A-Za-z]\d)-(?=[A-Za-z]\d\b))\s*", written)
    terms = []
    for name in pieces[::2]:
        found = _named(channels, name)
        if len(found) != 1:
            problem = f"'{name}' can mean {_listed(found)}" if found else f"there is no series '{name}'"
            held = "" if found else f"; the file holds {_listed(channels)}"
            raise context.error(problem + held, _how_to_name(context))
        terms.append(found[0])
    if len({(each.unit, each.is_interval, each.is_register) for each in terms}) > 1:
        raise context.error(f"{_listed(terms)} are not of one kind", "Combine interval readings in one unit.")
    if len({id(each) for each in terms}) < len(terms):
        raise context.error(f"'{written}' names a series twice", "Name each once.")
    step = max(usual_step(intervals(each)) for each in terms)
    signs, parts = [1, *(1 if sign == "+" else -1 for sign in pieces[1::2])], []
    for sign, term in zip(signs, terms, strict=True):
        readings = in_equal_steps(term, context, step).readings
        if sign < 0 and term.direction == "export" and readings["value"].sum() < 0:
            raise context.error(f"{term} is written below zero already", "Add it with +, to get the net import.")
        repeat = readings.groupby("start").cumcount()
        parts.append(readings.assign(value=sign * readings["value"], repeat=repeat))
    groups = pd.concat(parts).groupby(["start", "repeat"])
    total = groups.agg({"seconds": "max", "line": "min", "estimated": "any"})
    total["value"] = groups["value"].sum(min_count=len(terms))
    return replace(terms[0], meter="", name=written, readings=total.reset_index()[READING])

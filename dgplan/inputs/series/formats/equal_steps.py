"""Brings a channel's readings to one length, and keeps their energy."""

from dataclasses import replace

import pandas as pd

from dgplan.inputs.series.context import Context
from dgplan.inputs.series.formats.channels import LONGEST_DAY, READING, SHORTEST_DAY, Channel

MAX_SPREAD = 0.02
"""The share of the time that long readings may cover and be spread, so that a few do not coarsen all the rest."""


def intervals(channel: Channel) -> pd.DataFrame:
    """The readings, less any daily or billing totals that stand beside shorter ones."""
    readings = channel.readings
    return readings[readings["seconds"] < SHORTEST_DAY] if channel.is_interval else readings


def in_equal_steps(channel: Channel, context: Context, step: int | None = None) -> Channel:
    """Bring readings of several lengths, as after a change of meter, to one."""
    readings = intervals(channel)
    lengths = readings["seconds"]
    if lengths.max() > LONGEST_DAY:
        message = f"{channel} holds totals for billing periods, and no interval readings"
        raise context.error(message, "Export readings of an hour or less.", readings["line"].iloc[0])
    if totals := len(channel.readings) - len(readings):
        context.warn(f"Daily or billing totals beside the intervals of '{channel.label}' are left out: {totals:,}.")
    step = step or usual_step(readings)
    if channel.is_register or not channel.is_interval or (lengths == step).all():
        return replace(channel, readings=readings)
    is_odd = (lengths <= 0) | ((step % lengths > 0) & (lengths % step > 0))
    if is_odd.any():
        odd = readings[is_odd].iloc[0]
        message = f"a reading of {odd['seconds'] / 60:g} min does not fit among those of {step / 60:g} min"
        raise context.error(message, "Export the whole period with one step.", odd["line"])
    others = " and ".join(f"{length / 60:g}" for length in sorted({*lengths} - {step}))
    context.warn(f"Readings of {others} min in '{channel.label}' are brought to steps of {step / 60:g} min.")
    return replace(channel, readings=_joined(_spread(readings, step, channel), step, channel))


def usual_step(readings: pd.DataFrame) -> int:
    """The longest length of reading that is not rare."""
    covered = readings.groupby("seconds")["seconds"].sum().sort_index(ascending=False).cumsum()
    return max(int(covered.index[(covered > MAX_SPREAD * covered.iloc[-1]).argmax()]), 1)


def _spread(readings: pd.DataFrame, step: int, channel: Channel) -> pd.DataFrame:
    """Split each reading that is longer than the step into equal parts."""
    parts = readings.loc[readings.index.repeat((readings["seconds"] // step).clip(lower=1))]
    seconds = parts["seconds"].clip(upper=step)
    return parts.assign(
        start=parts["start"] + step * parts.groupby(level=0).cumcount(),
        value=parts["value"] * (seconds / parts["seconds"] if channel.is_energy else 1),
        seconds=seconds,
    ).reset_index(drop=True)


def _joined(readings: pd.DataFrame, step: int, channel: Channel) -> pd.DataFrame:
    """Join readings that are shorter than the step. A step that they do not fill is a gap."""
    starts = readings["start"].to_numpy()
    groups = readings.assign(
        start=starts - (starts + channel.clock.ahead(starts)) % step,
        repeat=readings.groupby(["start", "seconds"]).cumcount(),
    ).groupby(["start", "seconds", "repeat"])
    joined = groups.agg({"value": "sum" if channel.is_energy else "mean", "line": "min", "estimated": "any"})
    is_whole = groups["value"].count() * joined.index.get_level_values("seconds") == step
    joined["value"] = joined["value"].where(is_whole)
    return joined.reset_index().assign(seconds=step)[READING]

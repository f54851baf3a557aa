"""What any weather file says of itself: the place, the clock, and which column holds what."""

from collections.abc import Mapping
from dataclasses import dataclass

from dgplan.files.numbers import to_number
from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.instants import Conventions


@dataclass(frozen=True)
class WeatherStation:
    """Where the weather was measured."""

    name: str
    latitude: float
    longitude: float
    offset: int
    """Seconds by which its standard time is ahead of UTC."""
    altitude: float


@dataclass(frozen=True)
class WeatherFile:
    """How to read a table of weather."""

    kind: str
    station: WeatherStation
    conventions: Conventions
    headers: Mapping[str, str]
    """By quantity: air, wind, and ghi, dni and dhi, or else plane, or beam, sky and ground."""
    moment: int | None = None
    """Seconds into its step at which the light was measured. None for the mean over the step."""
    is_moment_unknown: bool = False
    plane: tuple[float, float] | None = None
    """The tilt and azimuth of the plane that the light is given on. They are NaN for one that tracks the sun."""


def figure(cell: str) -> float:
    return to_number(cell.replace(",", "."), ".")


def station_at(name: str, latitude: str, longitude: str, zone: str, altitude: str) -> WeatherStation | None:
    """The station with these cells, or None if they cannot be one's."""
    north, east, hours, height = map(figure, (latitude, longitude, zone, altitude))
    if not (abs(north) <= 90 and abs(east) <= 180 and abs(hours) <= 14 and abs(height) < 9000):
        return None
    return WeatherStation(name or f"{north:g}, {east:g}", north, east, round(hours * HOUR), height)

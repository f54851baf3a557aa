"""Values of a drawn series."""

import math

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.random_series import DrawnSeries
from dgplan.inputs.sampling.pv_cell import cell_output
from dgplan.inputs.series.wind import wind_output


def draw_series(series: DrawnSeries, hour_of_day: Ints, random: np.random.Generator) -> Floats:
    """One value for each sampled hour, after the night window and any PV cell or turbine."""
    values = np.zeros(len(hour_of_day))
    awake = ~np.isin(hour_of_day, series.night or ())
    values[awake] = _draw(series, hour_of_day[awake], random)
    if series.pv_cell:
        return cell_output(values, series.pv_cell)
    if series.turbine:
        return wind_output(values, series.turbine.cut_in, series.turbine.rated, series.turbine.cut_out)
    return values


def _draw(series: DrawnSeries, hour_of_day: Ints, random: np.random.Generator) -> Floats:
    def hourly(parameter: tuple[float, ...] | None) -> Floats:
        assert parameter is not None, "validation has required it"
        return np.array(parameter)[hour_of_day]

    low, high = map(hourly, series.bounds)
    match series.distribution:
        case "uniform":
            return random.uniform(low, high)
        case "normal":
            return _truncated_normal(hourly(series.mean), hourly(series.sd), low, high, random)
        case "beta" if series.alpha:
            return low + (high - low) * random.beta(hourly(series.alpha), hourly(series.beta))
        case "beta":
            width = high - low
            return low + width * _beta_by_moments(
                (hourly(series.mean) - low) / width, hourly(series.sd) / width, random
            )
        case "rayleigh" | "weibull":
            shape = series.shape or (2.0,) * 24
            draws = random.weibull(hourly(shape))
            if series.scale:
                return hourly(series.scale) * draws
            return hourly(series.mean) / hourly(tuple(math.gamma(1 + 1 / k) for k in shape)) * draws


def _truncated_normal(mean: Floats, sd: Floats, low: Floats, high: Floats, random: np.random.Generator) -> Floats:
    """Draw a truncated normal by its inverse distribution, so that a change of parameters moves each draw smoothly."""
    # scipy.stats.truncnorm does the same, but takes several times as long to import and to run.
    from scipy.special import log_ndtr, ndtri_exp

    spread = np.where(sd > 0, sd, 1)
    lower, upper = (low - mean) / spread, (high - mean) / spread
    share = np.maximum(random.random(len(mean)), 1e-17)
    # The lower tail keeps its precision in logarithms, so a range above the mean is mirrored into it.
    side = np.where(lower > 0, -1, 1)
    log_level = np.logaddexp(np.log1p(-share) + log_ndtr(side * lower), np.log(share) + log_ndtr(side * upper))
    return np.asarray(np.clip(mean + sd * side * ndtri_exp(log_level), low, high))


def _beta_by_moments(mean: Floats, sd: Floats, random: np.random.Generator) -> Floats:
    """Fit a beta on 0 to 1: alpha + beta = mean (1 - mean) / sd^2 - 1, and alpha's share of that is the mean."""
    values, varies = mean.copy(), sd > 0
    total = (mean * (1 - mean))[varies] / sd[varies] ** 2 - 1
    values[varies] = random.beta(mean[varies] * total, (1 - mean[varies]) * total)
    return values

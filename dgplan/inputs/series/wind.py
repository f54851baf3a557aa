"""A wind turbine's power curve."""

import numpy as np

from dgplan.arrays import Floats


def wind_output(speed: Floats, cut_in: float, rated: float, cut_out: float, exponent: float = 1) -> Floats:
    """Output in kW for each kW installed, from speeds in m/s.

    It is (v^k - cut_in^k) / (rated^k - cut_in^k) from cut-in to rated speed, 1 from there to cut-out, and else 0.
    The exponent k is 1 for a straight ramp, and 3 for one that follows the power in the wind.
    """
    ramp = (np.maximum(speed, 0) ** exponent - cut_in**exponent) / (rated**exponent - cut_in**exponent)
    return np.asarray(np.where(speed > cut_out, 0.0, np.clip(ramp, 0, 1)), dtype=np.float64)

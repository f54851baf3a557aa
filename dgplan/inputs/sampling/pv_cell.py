"""A PV module's output from irradiance, by its datasheet."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.random_series import PvCell


def cell_output(irradiance: Floats, cell: PvCell) -> Floats:
    """kW for each kW of the module's rating, at an irradiance s in kW/m2.

        T = ambient + s (NOCT - 20) / 0.8
        I = s (Isc + ki (T - 25))
        V = Voc - kv (T - voltage_reference)

    The module gives FF V I and is rated at FF Voc Isc, so its fill factor FF cancels. The model is that of Mena,
    Hennebel, Li, Ruiz and Zio, "A risk-based simulation and multi-objective optimization framework for the
    integration of distributed renewable generation and storage", equations 7 to 11.
    """
    temperature = cell.ambient_temperature + irradiance * (cell.nominal_temperature - 20) / 0.8
    current = irradiance * (cell.short_circuit_current + cell.current_rise * (temperature - 25))
    voltage = cell.open_circuit_voltage - cell.voltage_drop * (temperature - cell.voltage_reference)
    return np.maximum(voltage, 0) * np.maximum(current, 0) / (cell.open_circuit_voltage * cell.short_circuit_current)

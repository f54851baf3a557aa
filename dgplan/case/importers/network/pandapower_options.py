"""The power flow options that pandapower saves with a network, and which of them change its results."""

from collections.abc import Mapping

_NUMERICAL = {
    "algorithm",
    "copy_constraints_to_ppc",
    "init",
    "init_results",
    "init_va_degree",
    "init_vm_pu",
    "lightsim2grid",
    "max_iteration",
    "numba",
    "only_v_results",
    "permc_spec",
    "recycle",
    "tolerance_mva",
    "use_umfpack",
    "v_debug",
}
"""These only say how the solution is found."""
_AGREEING: dict[str, tuple[object, ...]] = {
    "ac": (True,),
    "calculate_voltage_angles": (True, "auto"),
    "check_connectivity": (True,),
    "consider_line_temperature": (False,),
    "delta": (0,),
    "delta_q": (0,),
    "distributed_slack": (False,),
    "enforce_p_lims": (False,),
    "enforce_q_lims": (False,),
    "mode": ("pf",),
    "neglect_open_switch_branches": (False,),
    "run_control": (False,),
    "switch_rx_ratio": (2,),
    "tdpf": (False,),
    "tdpf_delay_s": (None,),
    "tdpf_update_r_theta": (True,),
    "trafo3w_losses": ("hv",),
    "trafo_loading": ("current", "power"),
    "trafo_model": ("t",),
    "voltage_depend_loads": (True, False),
}
"""pandapower's defaults, and the other values that the import follows."""


def unapplied(options: Mapping[str, object]) -> list[str]:
    """The saved options by which pandapower's results may differ from those here. An unknown one counts."""
    return [
        f"{name}={value!r}"
        for name, value in options.items()
        if name not in _NUMERICAL and value not in _AGREEING.get(name, ())
    ]

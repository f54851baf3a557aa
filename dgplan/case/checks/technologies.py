"""Keys of one technology that need or exclude each other."""

from collections.abc import Iterator

from dgplan.case.document.partial_case import PartialCase
from dgplan.case.sections.technologies import Asset, Storage, Vehicles, VehicleStates
from dgplan.errors import Fault
from dgplan.fields.values import Value

_HOURS = 24


def technology_faults(draft: PartialCase) -> Iterator[Fault]:
    for name, technology in draft.case.technologies.items():
        key = f"technologies.{name}"
        yield from _purchase_faults(draft, key, technology)
        yield from _existing_faults(draft, key, technology)
        if isinstance(technology, Storage):
            yield from _storage_faults(draft, key, technology)
        if isinstance(technology, Vehicles):
            yield from _state_faults(f"{key}.states", technology.states)


def _given(draft: PartialCase, key: str, technology: Asset, *names: str) -> list[str]:
    """Which of these keys are in force."""
    values = {name: value for name in names if (value := getattr(technology, name, None)) is not None}
    optional = {name for name in values if type(technology).model_fields[name].default is None}
    return [name for name, value in values.items() if name in optional or draft.is_in_use(f"{key}.{name}", value)]


def _purchase_faults(draft: PartialCase, key: str, technology: Asset) -> Iterator[Fault]:
    if technology.capex is not None and technology.units:
        message = "it has both capex and units"
        yield Fault(f"{key}.units", message, "Keep capex to buy any amount, or units to buy whole ones.")
    if technology.can_be_bought and technology.lifetime is None:
        yield Fault(f"{key}.lifetime", "what can be bought needs a lifetime", "Add it, in years.")
    if not technology.can_be_bought:
        for name in _given(draft, key, technology, "fixed_cost", "grant", "power_capex"):
            message = f"{name} has no effect on something that cannot be bought"
            yield Fault(f"{key}.{name}", message, f"Add capex or units, or remove {name}.")


def _existing_faults(draft: PartialCase, key: str, technology: Asset) -> Iterator[Fault]:
    if technology.can_idle and not _given(draft, key, technology, "existing"):
        yield Fault(f"{key}.can_idle", "there is no existing capacity to idle", "Add existing, or remove can_idle.")
    each = technology.max_per_bus
    caps = {"max": (technology.max, len(technology.buses or ("",)))}
    if isinstance(each, Value):
        caps["max_per_bus"] = (each, 1)
    else:
        caps |= {f"max_per_bus.{bus}": (cap, 1) for bus, cap in each.items()}
    for name, (cap, buses) in caps.items():
        for year in range(1, draft.case.horizon.years + 1):
            there, most = buses * _in_year(technology.existing, year), _in_year(cap, year)
            if there > most * (1 + 1e-9):
                where = f" at its {buses} buses" if buses > 1 else ""
                message = f"the existing {there:g}{where} is above this cap of {most:g} in year {year}"
                yield Fault(f"{key}.{name}", message, "Raise the cap: it counts existing capacity too.")
                break


def _in_year(value: Value, year: int) -> float:
    assert isinstance(value.profile, float)
    return value.profile * value.factor(year)


def _storage_faults(draft: PartialCase, key: str, storage: Storage) -> Iterator[Fault]:
    apart = _given(draft, key, storage, "power_capex", "existing_power", "power_maintenance")
    exists = bool(_given(draft, key, storage, "existing"))
    if storage.c_rate is not None:
        for name in apart:
            message = f"c_rate ties power to capacity, and {name} is for power that is sized apart"
            yield Fault(f"{key}.{name}", message, "Remove one of the two.")
        return
    if storage.charge_rate is not None:
        yield Fault(f"{key}.charge_rate", "charge_rate needs c_rate", "Add c_rate, the rate of discharge.")
    if storage.units:
        yield Fault(f"{key}.units", "storage in whole units needs c_rate", "Add it, in kW for each kWh.")
    elif storage.can_be_bought and storage.power_capex is None:
        yield Fault(key, "the power of this storage is not given", "Add c_rate, or power_capex to size power too.")
    if exists and "existing_power" not in apart:
        yield Fault(f"{key}.existing", "the existing storage has no power", "Add c_rate, or existing_power.")


def _state_faults(key: str, states: VehicleStates) -> Iterator[Fault]:
    hourly = []
    for name, chances in states:
        listed = chances if isinstance(chances, tuple) else (chances,)
        if len(listed) in (1, _HOURS):
            hourly.append(listed * (_HOURS // len(listed)))
        else:
            yield Fault(f"{key}.{name}", f"the list has {len(listed)} numbers", "Give one, or 24 from midnight.")
    totals = [sum(chances) for chances in zip(*hourly, strict=True)] if len(hourly) == 3 else []
    if wrong := [hour for hour, total in enumerate(totals) if abs(total - 1) > 1e-6]:
        when = f" at {wrong[0]:02}:00" if len(set(totals)) > 1 else ""
        message = f"the probabilities of the states sum to {totals[wrong[0]]:.8g}{when}"
        yield Fault(key, message, "Make them sum to 1 in every hour.")

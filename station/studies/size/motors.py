"""Each pump's motor, by the method of Subotin et al. (2026)."""

from dataclasses import dataclass

import numpy as np

from plant_models.components.pump import pump_head, shaft_power
from plant_models.handbook import sizing
from plant_models.network.plant import Pump
from station.assumption import Assumption
from station.notes import Notes
from station.station_file.motor_ratings import standard_rating


@dataclass(frozen=True)
class MotorSize:
    """`required_kw` is `margin` times the `shaft_kw` at BEP. `curve_max_kw` is the most on the curve.

    Both are at the highest speed that motor and drive give, which need not be the speed of the data sheet.
    """

    shaft_kw: float
    margin: float
    required_kw: float
    torque_n_m: float
    standard_kw: float | None
    installed_kw: float
    curve_max_kw: float


def motor_sizes(notes: Notes) -> dict[str, MotorSize]:
    show, said = notes.station.display, dict[str, list[str]]()
    sizes = {pump.name: _motor(notes, pump) for pump in notes.station.plant.pumps}
    for name, each in sizes.items():
        standard = f"; the next standard size is {show('power', each.standard_kw)}" if each.standard_kw else ""
        needs = f"{show('power', each.required_kw)} and {show('torque', each.torque_n_m)}{standard}"
        said.setdefault(needs, []).append(name)
        if each.installed_kw < each.required_kw:
            has = show("power", each.installed_kw)
            notes.warnings.append(f"{name} has a motor of {has}, under the {show('power', each.required_kw)} required.")
        if each.standard_kw and each.curve_max_kw > each.standard_kw:
            notes.warnings.append(
                f"{name} takes up to {show('power', each.curve_max_kw)} on its curve at full speed, which would "
                f"overload a motor of {show('power', each.standard_kw)}."
            )
    notes.findings += [f"The motor of {', '.join(names)} needs {needs}." for needs, names in said.items()]
    return sizes


def _motor(notes: Notes, pump: Pump) -> MotorSize:
    curves, motor, fluid = pump.set.pump, pump.set.motor, notes.station.plant.fluid
    speed = max(pump.set.top_frequency, 1.0) * motor.rated_speed / curves.rated_speed
    duty = speed * curves.best_flow, pump_head(curves.head, speed, speed * curves.best_flow), curves.best_efficiency
    shaft = sizing.motor_power(*duty, margin=1.0, density=fluid.density, gravity=fluid.gravity)
    margin = notes.station.sizing.motor_margin
    if margin is None:
        margin, (low, high) = sizing.motor_margin(shaft), sizing.CONFIRMED_MARGIN_POWER
        why = "as in Subotin et al." if low <= shaft <= high else "customary for this size, and unconfirmed"
        notes.assumed.append(Assumption("sizing.motor_margin", f"{margin:g}", why))
    required = margin * shaft
    rating = standard_rating(required, notes.station.display.us)
    most = max(shaft_power(curves, speed, flow) for flow in np.linspace(0.0, speed * pump.max_flow, 50).tolist())
    torque = sizing.torque(required, motor.field_speed)
    return MotorSize(
        shaft / 1e3, margin, required / 1e3, torque, rating and rating / 1e3, motor.power / 1e3, most / 1e3
    )

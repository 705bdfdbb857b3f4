"""The energy comparison of Subotin, Koifman, Simkin and Antipov (2026), doi 10.32782/3041-2080/2026-6-7.

It is reproduced so that it can be set beside the physical result. It is not a forecast of any saving.
"""

from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats, Records
from plant_models.components.pump import pump_head, shaft_power
from station.display import HOUR, KWH
from station.model import Station
from station.studies.energy.duties import Duty
from station.studies.energy.levels import Levels

SHUTOFF_SHARE = 0.3  # of rated power: the paper's equation 15


@dataclass(frozen=True)
class PaperMethod:
    """Powers in W and flows in m3/s. `max_power` includes `booster_power`."""

    rated_power: float
    rated_flow: float
    max_power: float
    max_flow: float
    booster_power: float

    def throttled(self, flow: Floats) -> Floats:
        """Equation 14: a straight line from the shut valve to the open one."""
        least = SHUTOFF_SHARE * self.rated_power
        return least + (self.max_power - least) * flow / self.max_flow

    def speed_controlled(self, flow: Floats) -> Floats:
        """Equation 18: the cube law."""
        return self.rated_power * (flow / self.rated_flow) ** 3


@dataclass(frozen=True)
class PaperComparison:
    """Shaft energy by equations 14 and 18 of Subotin et al. (2026), and the `reasons` why it differs from ours."""

    throttle_kwh: float
    speed_kwh: float
    saving_pct: float
    reasons: list[str]


def paper_method(station: Station) -> PaperMethod:
    """The formulas for a station's duty pumps taken as one. A train is rated by its pump with the highest head."""
    pumps, given = [pump for pump in station.plant.pumps if not pump.standby], station.paper
    leaders = {pump.train: pump for pump in sorted(pumps, key=lambda pump: pump.set.pump.head.shutoff)}
    own_max = sum(pump.max_flow for pump in leaders.values())
    max_flow = given.max_flow or own_max
    rated_power, max_power = 0.0, given.booster_power
    for pump in pumps:
        curves, leader = pump.set.pump, leaders[pump.train]
        flow = leader.max_flow * max_flow / own_max
        rated_power += shaft_power(curves, 1.0, leader.set.pump.best_flow)
        max_power += curves.weight * flow * max(pump_head(curves.head, 1.0, flow), 0.0) / curves.best_efficiency
    rated_flow = sum(pump.set.pump.best_flow for pump in leaders.values())
    return PaperMethod(given.rated_power or rated_power, rated_flow, max_power, max_flow, given.booster_power)


def compare_with_paper(station: Station, method: PaperMethod, levels: Levels, duties: Records[Duty]) -> PaperComparison:
    show, weight = station.display, station.plant.fluid.weight
    throttled = levels.total(method.throttled(levels.flows)) / KWH
    cube = method.speed_controlled(levels.flows)
    controlled = levels.total(cube) / KWH
    lifting = weight * duties["flow"] * duties["lift"]
    middle = int(np.searchsorted(np.cumsum(levels.seconds), 0.25 * levels.seconds.sum()))
    at = middle if cube[middle] < lifting[middle] else int(np.argmin(cube / np.maximum(lifting, 1e-9)))
    reason = (
        "The cube law (18) holds only where head falls with the square of flow. This station must give "
        f"{show('head', duties['lift'][at])} at {show('flow', levels.flows[at] * HOUR, 3)}"
    )
    if cube[at] < lifting[at]:
        reason += (
            f". That takes {show('power', lifting[at] / 1e3, 3)} with no losses at all, where the cube law allows "
            f"{show('power', cube[at] / 1e3, 3)}"
        )
    reasons = [f"{reason}."]
    if method.booster_power:
        extra = levels.total(method.booster_power * levels.flows / method.max_flow) / KWH
        reasons.append(
            f"The throttled power (14) includes a {show('power', method.booster_power / 1e3)} booster that this pump "
            f"does not need. That adds {show('energy', extra, 3)}, which the VFD is then credited with."
        )
    else:
        reasons.append("The throttled power (14) is a straight line from 30 % of rated power, not this pump's curve.")
    reasons.append("Both formulas stop at the shaft, and leave out the losses of the motor and the VFD.")
    return PaperComparison(throttled, controlled, 100 * (1 - controlled / throttled), reasons)

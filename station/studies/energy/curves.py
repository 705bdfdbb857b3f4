"""What the energy study keeps for its plots."""

from dataclasses import dataclass

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR
from station.simulation.extended.series import Steps
from station.studies.energy.comparison import Comparison
from station.studies.energy.levels import Levels
from station.studies.energy.operation import Operation
from station.studies.energy.paper_method import PaperMethod


@dataclass(frozen=True)
class TankCourses:
    """Each strategy's level against hours from midnight, on the sample day that stands for the most time."""

    tank: str
    levels: dict[str, tuple[Floats, Floats]]
    prices: Steps


@dataclass(frozen=True)
class PowerCurves:
    """Power in kW against demand. `hours` is the time that each demand stands for.

    If they are `by_day`, these are the means of days. `duration` has the flows and hours of the demand itself.
    Pumps that deliver `into_store` hold a flow or a level, and no pressure.
    """

    flow_m3h: Floats
    hours: Floats
    electric_kw: dict[str, Floats]  # by strategy, and for any "baseline"
    shaft_kw: dict[str, Floats]
    met: dict[str, Floats]  # 1 where the strategy holds the required pressure, else 0
    floor_kw: Floats | None
    paper_kw: dict[str, Floats]
    by_day: bool
    into_store: bool
    duration: tuple[Floats, Floats]
    courses: TankCourses | None


def power_curves(
    found: Comparison, demands: Levels, shown: dict[str, Operation], floor: Floats | None, paper: PaperMethod
) -> PowerCurves:
    """`floor` is in W at each of the `demands`."""
    levels, courses = found.period.levels, None
    if found.levels:
        day, tank = int(levels.seconds.argmax()), found.levels.tank
        runs = {name: (each[day].times / HOUR, each[day].course[tank]) for name, each in found.stretches.items()}
        courses = TankCourses(tank, runs, found.period.weeks[day])
    return PowerCurves(
        levels.flows * HOUR,
        levels.seconds / HOUR,
        {name: each.electric / 1e3 for name, each in shown.items()},
        {name: each.shaft / 1e3 for name, each in shown.items()},
        {name: each.met.astype(float) for name, each in shown.items()},
        None if floor is None else np.interp(levels.flows, demands.flows, floor) / 1e3,
        {"throttle": paper.throttled(levels.flows) / 1e3, "speed": paper.speed_controlled(levels.flows) / 1e3},
        found.period.by_day,
        bool(found.site.duties.stores),
        (demands.flows * HOUR, demands.seconds / HOUR),
        courses,
    )

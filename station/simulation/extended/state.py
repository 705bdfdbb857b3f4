"""All that an extended-period run knows and counts. Its size does not grow with its duration."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from controllers.rules import RuleBook
from plant_models.compiled import Floats, Records
from plant_models.components.booster import BoosterEfficiency, Lift
from plant_models.components.regulator import Regulator
from plant_models.components.tank import Tank
from plant_models.components.valve import ValveLaw
from plant_models.network.circuit import Circuit
from station.simulation.extended.series import StepSeries
from station.simulation.measurement import Measurement
from station.simulation.pump_duty import PumpDuty

DRAW, INFLOW, HEAD = range(3)
SWITCHES_KEPT = 64  # of each pump, booster and switched valve


@dataclass
class Pace:
    """Where the run stands, and how it goes on. Times are in s."""

    measurement: Measurement
    closed: bool  # there is a controller
    throttle: int  # its valve, or -1
    setpoint: float
    step: float  # the longest while anything fills or empties
    loop_step: float  # the longest for a level's PID
    row_every: float
    tank: int = -1  # whose level the sensor shows
    watches_pressure: bool = False  # something switches on a head that is no tank's
    time: float = 0.0
    steps: int = 0
    owed: float = 0.0  # time that has passed, and of which the controller is yet to learn
    stale: bool = True  # the network must be solved again
    jumped: bool = True  # since the last step something has switched, so no rate of change is known
    due: float = 0.0  # the next change of a pattern or a price
    last: float = 1.0  # the last step
    calm_step: float = math.inf  # keeps tanks from overshooting each other
    vessels_rest: bool = False  # they have come to the network's pressure, and follow it
    reading: float = 0.0
    rate: float = 0.0
    slope: float = 100.0  # of the reading against the output
    flow: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    off_setpoint: float = 0.0  # time for which the PID is at its upper limit and short of its setpoint
    past_setpoint: float = 0.0  # the same at its lower limit and beyond its setpoint
    short: float = 0.0  # time for which some demand is not met
    rows: int = 0
    row_due: float = 0.0
    culprit: int = 0


@dataclass
class Follower:
    """A demand or an inflow at the link `at`, or a reservoir's head at that junction. `series` scales `size`."""

    kind: int
    at: int
    series: int
    size: float
    need: float = 0.0  # the pressure at which a demand is taken in full
    missed: float = 0.0  # m3


@dataclass
class Storage:
    """A tank at `junction`, whose connections are among the links from `first` up to `end`."""

    tank: Tank
    junction: int
    floor: float
    first: int
    end: int
    volume: float
    inflow: float = 0.0
    rate: float = 0.0  # of its level
    turns: int = 0  # steps in a row in which its flow has changed direction
    spilt: float = 0.0
    full: float = 0.0  # s, and when it first was
    first_full: float = math.inf
    empty: float = 0.0
    first_empty: float = math.inf


@dataclass
class Meter:
    """One pump or booster. Its powers at present are in W, and its totals in SI."""

    duty: PumpDuty
    unit: int = -1  # of the controller
    delivers: bool = False
    best_flow: float = 1.0
    speed: float = 0.0  # as asked of it
    flow: float = 0.0
    electric_power: float = 0.0
    shaft_power: float = 0.0
    motor_power: float = 0.0  # lost there
    water_power: float = 0.0
    volume: float = 0.0
    electric: float = 0.0
    shaft: float = 0.0
    motor_loss: float = 0.0
    hydraulic: float = 0.0
    cost: float = 0.0  # price times J
    run_time: float = 0.0
    near_best: float = 0.0
    overloaded: float = 0.0
    starts: int = 0
    busiest: int = 0  # starts in an hour


@dataclass
class LineValve:
    law: ValveLaw
    link: int
    one_way: bool
    opening: float
    moves: int = 0


class ExtendedTrend(NamedTuple):
    """One row for each recorded instant, whose flows hold until the next step."""

    time: Floats
    reading: Floats
    demand: Floats
    levels: Floats  # by tank
    flows: Floats  # by meter, as are the next two
    speeds: Floats
    powers: Floats


class ExtendedState(NamedTuple):
    """Meter i belongs to pump i, and the boosters' follow."""

    pace: Records[Pace]  # just one
    circuit: Circuit
    regulators: Records[Regulator]
    series: StepSeries
    followers: Records[Follower]
    tanks: Records[Storage]
    meters: Records[Meter]
    valves: Records[LineValve]
    lifts: Records[Lift]
    efficiencies: Records[BoosterEfficiency]
    book: RuleBook
    switch_times: Floats  # a ring for each meter, and then for each valve
    peak_flows: Floats  # by link
    weight: float

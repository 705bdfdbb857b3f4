"""An EPANET network in its file's own units, with EPANET's solution at time zero and over its duration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

Points = list[tuple[float, float]]

FOOT, GALLON, DAY = 0.3048, 3.785411784e-3, 86400
MGD = 1e6 * GALLON / DAY
# EPANET's units of flow in the order of its codes, each with the unit that is written and its own size in m3/s.
# Imperial gallons and acre-feet are written as US gallons.
FLOW_UNITS = (
    ("cfs", FOOT**3), ("gpm", GALLON / 60), ("MGD", MGD), ("MGD", 4546.09 / DAY), ("MGD", 43560 * FOOT**3 / DAY),
    ("L/s", 1e-3), ("L/min", 1e-3 / 60), ("ML/d", 1e3 / DAY), ("m3/h", 1 / 3600), ("m3/d", 1 / DAY),
)  # fmt: skip
GRAVITY = 32.2 * FOOT  # m/s2, as EPANET has it


@dataclass(frozen=True)
class InpUnits:
    """Writes the file's numbers as quantities, and gives the size of its units in SI."""

    code: int

    @property
    def us(self) -> bool:
        return self.code < 5

    @property
    def metres(self) -> float:
        return FOOT if self.us else 1.0

    @property
    def bore_metres(self) -> float:
        return 0.0254 if self.us else 0.001

    @property
    def cubic_metres_a_second(self) -> float:
        return FLOW_UNITS[self.code][1]

    def flow(self, value: float) -> str:
        unit, size = FLOW_UNITS[self.code]
        return f"{value * (size / MGD if unit == 'MGD' else 1.0):.7g} {unit}"

    def length(self, value: float) -> str:
        """A fourth decimal keeps "6.679 ft" from being doubted as thousands."""
        digits = f"{round(value, 7) + 0.0:.11g}"
        return f"{digits}{'0' * (len(digits) == 5 and digits[1] == '.')} {'ft' if self.us else 'm'}"

    def volume(self, value: float) -> str:
        return f"{value:.9g} {'ft3' if self.us else 'm3'}"

    def bore(self, value: float) -> str:
        return f"{value:.7g} {'in' if self.us else 'mm'}"


@dataclass(frozen=True)
class InpTank:
    diameter: float
    min_level: float
    max_level: float
    volumes: Points  # against level; none for a cylinder
    overflows: bool


@dataclass(frozen=True)
class Cracks:
    """The leakage of EPANET 2.3 at one node: an `area` in m2, which grows by `expansion` with each m of pressure."""

    area: float = 0.0
    expansion: float = 0.0

    def flows(self, pressure: float) -> tuple[float, float]:
        """In m3/s: the part that goes with the root of `pressure`, and the part that goes with its power 1.5."""
        speed = 0.6 * math.sqrt(2 * GRAVITY * max(pressure, 0.0))
        return speed * self.area, speed * self.expansion * pressure


@dataclass(slots=True)
class InpNode:
    """`demands` holds each base demand with its pattern's number, and `demand` their sum at time zero."""

    name: str
    elevation: float
    head: float
    fixed: bool
    tank: InpTank | None = None
    demands: list[tuple[float, int]] = field(default_factory=list)
    demand: float = 0.0
    emitter: float = 0.0
    cracks: Cracks | None = None
    pattern: int = 0  # of a reservoir's head


@dataclass(slots=True)
class InpLink:
    """`kind` is PIPE, CV, PUMP or a kind of valve. `setting` is a pipe's roughness, or a pump's relative speed.

    `open` is what it was told. Unless it also `passes`, a full tank or the heads at its ends hold it shut.
    """

    name: str
    kind: str
    start: str
    end: str
    length: float
    diameter: float
    minor_loss: float
    setting: float
    flow: float
    open: bool
    passes: bool
    regulates: bool = False  # a valve that is neither fixed open nor closed
    curve: Points = field(default_factory=list)  # none for a pump of constant power
    efficiency: Points = field(default_factory=list)
    power: float = 0.0
    pattern: int = 0  # of a pump's speed
    price: tuple[float, int] = (0.0, 0)  # of a kWh, and its pattern


@dataclass(frozen=True)
class Premise:
    """`variable` and `relation` are in EPANET's words. `part` is a node or a link, and times are in s."""

    variable: str
    relation: str
    value: float = 0.0
    part: str = ""
    status: str = ""


@dataclass(frozen=True)
class InpAction:
    """A `status` of OPEN, CLOSED or ACTIVE, or else a `setting`."""

    link: str
    status: str
    setting: float = 0.0


@dataclass(frozen=True)
class InpRule:
    """A rule or a control. It holds if one premise of each group does."""

    name: str
    groups: list[list[Premise]]
    then: list[InpAction]
    otherwise: list[InpAction] = field(default_factory=list)
    priority: float = 0.0


@dataclass
class InpPumpRun:
    """One pump over the duration. `volume` is in m3, and its flows are the similar ones at full speed."""

    volume: float = 0.0
    kwh: float = 0.0
    usual_flow: float = 0.0  # the mean, weighted by volume
    peak_flow: float = 0.0
    stalled: int = 0  # s for which it is switched on and passes nothing


@dataclass(frozen=True)
class Sample:
    """Heads in the order of the nodes, and the links that can shut and have no flow."""

    time: int
    heads: Sequence[float]
    still: frozenset[str]


@dataclass
class InpCourse:
    """EPANET's run, at most `step` s at a time. The last sample is its end."""

    step: int
    pumps: dict[str, InpPumpRun]
    samples: list[Sample] = field(default_factory=list)
    unbalanced: int = 0  # steps


@dataclass(frozen=True)
class Patterns:
    """Multipliers by the pattern's number, of which 0 is constant. Times are in s."""

    multipliers: list[list[float]]
    step: int
    start: int
    clock: int  # the time of day at time zero
    names: list[str]

    def varies(self, pattern: int) -> bool:
        return min(self.multipliers[pattern]) < max(self.multipliers[pattern])

    def period(self, pattern: int) -> int:
        return len(self.multipliers[pattern]) * self.step

    def at(self, pattern: int, time: float) -> float:
        values = self.multipliers[pattern]
        return values[int((time + self.start) // self.step) % len(values)]


@dataclass(frozen=True)
class InpNetwork:
    """`pressure_demand` holds the least and the required pressure and the exponent, if demand depends on pressure."""

    nodes: dict[str, InpNode]
    links: dict[str, InpLink]
    units: InpUnits
    patterns: Patterns
    headloss: str
    specific_gravity: float
    viscosity: float  # relative to 1.1e-5 ft2/s
    efficiency: float  # %
    emitter_exponent: float
    pressure_demand: tuple[float, float, float] | None
    balanced: bool
    per_head: float  # pressure for each unit of head
    duration: int  # s, as is the next
    hydraulic_step: int
    demand_charge: float
    controls: list[InpRule]
    rules: list[InpRule]
    course: InpCourse | None = None

    @property
    def actions(self) -> list[InpAction]:
        return [action for rule in (*self.controls, *self.rules) for action in (*rule.then, *rule.otherwise)]

    @property
    def switched(self) -> set[str]:
        """The links that a control, a rule or a pattern of speed sets."""
        return {each.link for each in self.actions} | {pump.name for pump in self.pumps if pump.pattern}

    @property
    def pumps(self) -> list[InpLink]:
        return [link for link in self.links.values() if link.kind == "PUMP"]

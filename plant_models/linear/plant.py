"""The transfer functions of a whole plant."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plant_models.compiled import pack
from plant_models.linear import slopes
from plant_models.linear.admittances import FIXED, LAWS, AdmittanceNetwork, Branch, Complexes, Line, sweep
from plant_models.network.star_mesh import arrange
from plant_models.network.steady import SteadyState
from plant_models.threads import across_cores

FASTEST_SURGE = 1e4  # 1/s
WORK_PER_PIECE = 100_000  # pipes times frequencies: a few milliseconds
WORTH_REMEMBERING = 30  # pipes


class LinearPlant:
    """Its input is the frequency of all converters as a share of rated, or the opening of the valve `throttle`.

    Each response has two rows: the head at a node in m, and the pumps' flow into the header in m3/s. With `rigid`
    the pipes are incompressible columns; `wave_speed` multiplies all their wave speeds.
    """

    def __init__(
        self, state: SteadyState, throttle: str | None = None, *, rigid: bool = False, wave_speed: float = 1.0
    ) -> None:
        self.state, plant = state, state.layout.plant
        delivering = [number for number in range(len(plant.pumps)) if state.flows[number] > slopes.TRICKLE]
        branches = [slopes.pump_branch(state, number) for number in delivering]
        for number, branch in zip(delivering, branches, strict=True):
            unit = plant.pumps[number].set
            free = unit.on_converter and unit.drive.min_frequency < state.frequencies[number] < unit.drive.max_frequency
            branch.push *= free and throttle is None
        for number, valve in enumerate(plant.valves):
            if opened := slopes.valve_branch(state, number):
                opened.push *= valve.name == throttle
                branches.append(opened)
        branches += [*slopes.outflows(state), *slopes.elsewhere(state)]
        lines = list(slopes.lines(state, rigid, wave_speed))
        travel = [math.sqrt(line.inertance * line.capacitance) for line in lines]
        self.echo = 2 * min(sum(travel), 10 * max(travel, default=0.0))  # s; about the longest round trip that counts
        self._known: dict[tuple[str, str], tuple[Complexes, Complexes]] = {}
        self._wire(pack(Line, lines), pack(Branch, branches))

    @property
    def controllable(self) -> bool:
        return bool(self._network.branches["push"].any())

    @property
    def demand(self) -> float:
        """What the outlets draw, in m3/s."""
        return abs(float(self._network.branches["draw"].sum()))

    def from_input(self, s: ArrayLike, node: str) -> Complexes:
        return self._recalled(s, node, "draw")

    def from_demand(self, s: ArrayLike, node: str) -> Complexes:
        """For all outlets opening together, per share of their present opening."""
        return self._recalled(s, node, "push")

    def surges(self) -> bool:
        """Whether the plant is unstable by itself, as it can be only where a pump's head rises with its flow.

        Such pumps are first given enough resistance to be passive. Taking it away again, one pump after another,
        is a feedback loop to which Nyquist's criterion applies.
        """
        branches = self._network.branches
        resistance, numbers = branches["resistance"].copy(), np.arange(len(branches))
        shortfall = -resistance - np.minimum(branches["sag"], 0.0)
        added = np.where(shortfall > 0, 2 * shortfall, 0.0)
        axis = np.r_[np.geomspace(1e-7, 0.1, 400), np.arange(0.1, 50, 0.005), np.geomspace(50, FASTEST_SURGE, 400)]
        contour = np.r_[1e-5 * axis + 1j * axis, FASTEST_SURGE * np.exp(1j * np.linspace(math.pi / 2, 0, 200))]
        for pump in np.flatnonzero(added):
            only = numbers == pump
            passive = resistance + added * (numbers >= pump)
            flow = self._answer(contour, FIXED, resistance=passive, push=only, draw=0.0, metered=only)[1]
            difference = 1 - added[pump] * flow * (1 + branches["lag"][pump] * contour)
            if difference[0].real < 0 or abs(np.unwrap(np.angle(difference))[-1]) > math.pi / 2:
                return True
        return False

    def _recalled(self, s: ArrayLike, node: str, without: str) -> Complexes:
        """A large network remembers its answers, since each sensor that is tried on it asks for much the same."""
        row, values = self._rows[self.state.layout.index[node]], np.asarray(s, complex)
        if len(self._network.lines) < WORTH_REMEMBERING:
            return self._answer(values, row, **{without: 0.0})
        known, answers = self._known.get((node, without), (np.zeros(0, complex), np.zeros((2, 0), complex)))
        fresh = np.setdiff1d(values, known)
        order = np.argsort(known := np.r_[known, fresh])
        known, answers = known[order], np.hstack([answers, self._answer(fresh, row, **{without: 0.0})])[:, order]
        self._known[node, without] = known, answers
        return answers[:, np.searchsorted(known, values)]

    def _answer(self, s: ArrayLike, row: int, **changes: ArrayLike) -> Complexes:
        branches: Any = np.copy(self._network.branches)  # type: ignore[call-overload]
        for name, value in changes.items():
            branches[name] = value
        network, values = self._network._replace(branches=branches), np.ascontiguousarray(s, complex)

        def answer(own: Complexes) -> Complexes:
            mesh, answers = network.mesh, np.zeros((2, len(own)), complex)
            empty: Any = {name: np.zeros(len(getattr(mesh, name)), complex) for name in ("coupling", "anchor", "value")}
            room = np.zeros((4, len(network.lines)))
            sweep(network._replace(mesh=mesh._replace(**empty)), int(row), own, room, answers)
            return answers

        pieces = np.array_split(values, 1 + len(values) * len(network.lines) // WORK_PER_PIECE)
        return np.hstack(list(across_cores(answer, pieces)))

    def _wire(self, lines: Any, branches: Any) -> None:
        """Renumber the ends from junctions to rows of the linear system."""
        stored = slopes.storage(self.state)
        free = ~self.state.layout.junctions()["fixed"]
        for number, node in enumerate(self.state.layout.plant.nodes, 1):
            free[number] |= node.tower is not None
        ends = np.array([np.r_[lines[end], branches[end]] for end in ("start", "end")]).T
        inner = free[ends].all(axis=1)
        self._rows, places = np.full(len(free), FIXED), np.full(len(ends), FIXED)
        mesh, self._rows[free], places[inner] = arrange(int(free.sum()), (np.cumsum(free) - 1)[ends[inner]])
        for links, own in ((lines, places[: len(lines)]), (branches, places[len(lines) :])):
            links["start"], links["end"], links["place"] = self._rows[links["start"]], self._rows[links["end"]], own
        stored = stored[free][np.argsort(self._rows[free])]
        laws = np.array([lines[name] for name in LAWS])
        self._network = AdmittanceNetwork(lines, laws, branches, stored, slopes.walls(self.state), mesh)

"""Heads in a network of complex admittances, at one value of the Laplace variable s after another.

Each pipe is a transmission line, with no grid. The work for each s grows about as the number of pipes.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant_models.compiled import Floats, Records, compiled, kernel, vectorised
from plant_models.network.balance import FLOAT_ANCHOR
from plant_models.network.star_mesh import Mesh, solve

Complexes = NDArray[np.complexfloating[Any, Any]]
LAWS = ("resistance", "swing_resistance", "memory", "inertance", "capacitance")
SHORT = 1e-3  # of the squared spread; under it a series is exact to twelve digits
FIXED = -1  # the row of a head that cannot move, and the place of a link that has such an end


@dataclass
class Line:
    """A pipe. Its resistance is `swing_resistance` for changes quicker than `memory` s, and `resistance` for slower."""

    start: int
    end: int
    resistance: float
    swing_resistance: float
    memory: float
    inertance: float  # L / (g A)
    capacitance: float  # g A L / c^2; zero for a rigid column
    place: int = FIXED


@dataclass
class Branch:
    """Flow = (head across + `push` / (1 + `lag` s)) / (`resistance` + `sag` / (1 + `lag` s)) + `draw`.

    `push` and `draw` are the input. In a pump, `sag` is the head lost as more flow slows the rotor.
    """

    start: int
    end: int
    resistance: float
    sag: float = 0.0
    lag: float = 0.0
    push: float = 0.0
    draw: float = 0.0
    metered: bool = False
    place: int = FIXED


class AdmittanceNetwork(NamedTuple):
    lines: Records[Line]
    laws: Floats  # a row for each of `LAWS`, by line, so that the processor takes several lines at once
    branches: Records[Branch]
    storage: Floats  # m3 per m of head, by row
    walls: Floats  # the rates and the weights of unsteady friction, by term and line; no terms if it is steady
    mesh: Mesh


@compiled
def _join(mesh: Any, link: Any, through: complex, to_ground: complex) -> None:
    if link.place >= 0:
        mesh.coupling[link.place] += through
    else:
        to_ground += through
    if link.start >= 0:
        mesh.anchor[link.start] += to_ground
    if link.end >= 0:
        mesh.anchor[link.end] += to_ground


@compiled
def _inverse(value: complex) -> complex:
    """Quicker than a division, which guards against sizes that no plant has."""
    scale = 1.0 / (value.real * value.real + value.imag * value.imag)
    return complex(value.real * scale, -value.imag * scale)


@compiled
def _root(value: complex) -> complex:
    larger = math.sqrt(0.5 * (math.sqrt(value.real * value.real + value.imag * value.imag) + abs(value.real)))
    smaller = 0.5 * abs(value.imag) / larger
    real, imaginary = (larger, smaller) if value.real >= 0.0 else (smaller, larger)
    return complex(real, math.copysign(imaginary, value.imag))


@compiled
def _decay(value: complex) -> complex:
    """exp(-value) to twelve decimals, for a real part above zero. The library's functions take one number at a time."""
    turned = value.imag - 2 * math.pi * np.rint(value.imag * (0.5 / math.pi))
    x = complex(min(value.real, 40.0) * (-1 / 256), turned * (-1 / 256))
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(8):
        power *= power
    return power


@compiled
def _line(impedance: complex, shunt: complex) -> tuple[complex, complex]:
    """The admittances through a line and from each of its ends, which together are exact.

    With x the line's spread, they are x / sinh x and x tanh(x / 2), each over its impedance.
    """
    square, column = impedance * shunt, _inverse(impedance)
    if abs(square.real) + abs(square.imag) < SHORT:
        through = 1.0 - square * (1 / 6 - square * (7 / 360 - square * (31 / 15120)))
        return column * through, column * square * (1 / 2 - square * (1 / 24 - square * (1 / 240)))
    spread = _root(square)
    passed = _decay(spread)
    surge = spread * column * _inverse(1.0 - passed * passed)
    return 2.0 * passed * surge, (1.0 - passed) * (1.0 - passed) * surge


@vectorised
def _lines(laws: Floats, walls: Floats, s: complex, room: Floats) -> None:
    """The rows of `room` take the parts of what `_line` gives. Complex arrays would not be vectorised."""
    resistance, swing, memory, inertance, capacitance = laws[0], laws[1], laws[2], laws[3], laws[4]
    real, imaginary, end_real, end_imaginary = room[0], room[1], room[2], room[3]
    for at in range(len(real)):
        real[at], imaginary[at] = 1.0, 0.0  # at first the inertia, as a multiple of the steady one
    for term in range(walls.shape[1]):
        rates, weights = walls[0][term], walls[1][term]
        for at in range(len(real)):
            added = weights[at] * _inverse(s + rates[at])
            real[at], imaginary[at] = real[at] + added.real, imaginary[at] + added.imag
    for at in range(len(real)):
        friction = swing[at] + (resistance[at] - swing[at]) * _inverse(1.0 + memory[at] * s)
        through, end = _line(friction + inertance[at] * complex(real[at], imaginary[at]) * s, capacitance[at] * s)
        real[at], imaginary[at], end_real[at], end_imaginary[at] = through.real, through.imag, end.real, end.imag


@compiled
def _branch(branch: Branch, s: complex) -> tuple[complex, complex]:
    """Its admittance, and its flow when the heads are held."""
    if branch.lag == 0.0:
        conductance = 1.0 / (branch.resistance + branch.sag)
        return complex(conductance), complex(conductance * branch.push + branch.draw)
    follows = _inverse(1.0 + branch.lag * s)
    admittance = _inverse(branch.resistance + branch.sag * follows)
    return admittance, admittance * branch.push * follows + branch.draw


@compiled
def _head(mesh: Any, row: int) -> complex:
    return mesh.value[row] if row >= 0 else 0j


def _sweep(network: AdmittanceNetwork, row: int, values: Complexes, room: Floats, answers: Complexes) -> None:
    """For each of the `values` of s, the head at `row` and the metered flow go to a column of `answers`.

    `room` has four rows, with a place for each line.
    """
    mesh: Any = network.mesh
    for column in range(len(values)):
        s = values[column]
        for at in range(len(mesh.coupling)):
            mesh.coupling[at] = 0.0
        for at in range(len(mesh.anchor)):
            mesh.anchor[at], mesh.value[at] = FLOAT_ANCHOR + network.storage[at] * s, 0.0
        _lines(network.laws, network.walls, s, room)
        for at in range(len(network.lines)):
            _join(mesh, network.lines[at], complex(room[0, at], room[1, at]), complex(room[2, at], room[3, at]))
        for branch in network.branches:
            through, driven = _branch(branch, s)
            _join(mesh, branch, through, 0j)
            if branch.start >= 0:
                mesh.value[branch.start] -= driven
            if branch.end >= 0:
                mesh.value[branch.end] += driven
        solve(mesh)
        flow = 0j
        for branch in network.branches:
            if branch.metered:
                through, driven = _branch(branch, s)
                flow += through * (_head(mesh, branch.start) - _head(mesh, branch.end)) + driven
        answers[0, column], answers[1, column] = _head(mesh, row), flow


sweep = kernel(_sweep)

"""The acceptance run: come to rest under our controller, and step the setpoint down and back."""

from collections.abc import Sequence
from dataclasses import replace

from controllers.journal import REGULATING
from controllers.steadiness import Steadiness
from hil.master.cycling import Ending
from hil.master.program import Orders
from hil.runtime.sensors import Sensed
from station.field.control import ControlProgram
from station.field.measured import quantity_of
from station.model import Event, Station

AT_SETPOINT = 0.25  # of the step: how near the pressure must have come before it
DRIFT = 0.02  # of the step


class AcceptanceProgram:
    """`moves` are the times of the setpoint's two steps, as far as they have been made."""

    def __init__(self, station: Station, size: float, hold: float, window: float) -> None:
        self._inner, self._size, self._hold = ControlProgram(station), size, hold
        self._setpoint, self._steadiness = station.control.setpoint or 0.0, Steadiness(window)
        self._patience = station.commissioning.longest_wait + hold + station.control.soft_start
        self._subject = f"the {quantity_of(station.control)}"
        self.moves: list[float] = []
        self._running: list[bool] = []
        self.begin = self._inner.begin

    def step(
        self, time: float, seconds: float, sensed: Sensed, frequencies: Sequence[float], out: Sequence[bool]
    ) -> Orders:
        core = self._inner.controller.core
        if not self.moves:
            rest = self._steadiness.at_rest(time, sensed.pressure, DRIFT * self._size)
            if rest and core.mode == REGULATING and abs(rest.pressure - core.setpoint) < AT_SETPOINT * self._size:
                self._move(time, -self._size, "the setpoint steps down")
            elif time > self._patience:
                return Orders(
                    ending=Ending("test", f"{self._subject} was not at rest on its setpoint after {time:.0f} s")
                )
        elif time >= self.moves[-1] + self._hold - 1e-6:
            if self.moves[1:]:
                return Orders(ending=Ending("finished", "the test is complete"))
            self._move(time, 0.0, "the setpoint steps back")
        orders = self._inner.step(time, seconds, sensed, frequencies, out)
        lost = any(ran and gone for ran, gone in zip(self._running, out, strict=False))
        self._running = [run for run, _ in orders.commands]
        return replace(orders, ending=Ending("drive", "a pump went out of service")) if lost else orders

    def _move(self, time: float, offset: float, label: str) -> None:
        self.moves.append(time)
        self._inner.events.append(Event(time, "setpoint", "", self._setpoint + offset, 0.0, label))

"""Round gains to what a device takes, and prove them again under its law."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from controllers.reference import Compensation
from controllers.tuning import Gains, Margins, Process, margins
from hil.laws.device import Entries, PidDevice
from station.model import Station
from station.station_file.pid_device import without_filter
from station.studies.tuning.design import confirm
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import stress_trials, without_ramps
from station.studies.tuning.whole_controller import tour

# Multiples of the wanted kp and ki. They lie close together near 1, and reach far for a device with narrow ranges.
MULTIPLES = [1.0, *(math.exp(sign * 0.01 * step**2) for step in range(1, 22) for sign in (-1, 1))]
TOO_MUCH = 2.0  # a gain above the wanted one counts so many times as far off as one below it
CLEAR_OF = 0.75  # of gains that failed in the full simulation
MOST_ROUNDS = 6


@dataclass(frozen=True)
class ProvenEntries:
    """`margins` are at every operating point, in each of the ways that the device may run the loop."""

    entries: Entries
    gains: Gains
    margins: list[Margins]
    trials: int


class DeviceProof:
    """`points` are those of a station whose control has the device's law."""

    def __init__(self, points: Sequence[LoopPoint]) -> None:
        self.points, self.station = points, points[0].station
        self.device, self._goals = self.station.control.device, self.station.tuning

    def nearest(self, wanted: Gains) -> ProvenEntries | None:
        """The values nearest to `wanted` that the device takes and that pass. None if there are none."""
        failed: list[Gains] = []
        for entries, gains in candidates(self.device, wanted):
            if any(gains.kp > CLEAR_OF * each.kp and gains.ki > CLEAR_OF * each.ki for each in failed):
                continue
            if not all(self._robust(margins(process, gains)) for process in self._processes()) or self._slow(gains):
                continue
            if trials := self._trials(gains):
                return ProvenEntries(entries, gains, [margins(each, gains) for each in self._processes()], trials)
            failed.append(gains)
            if len(failed) == MOST_ROUNDS:
                break
        return None

    def _robust(self, found: Margins) -> bool:
        return found.stable and found.sensitivity <= self._goals.max_sensitivity

    def _slow(self, gains: Gains) -> bool:
        slowest = max(point.response_time(gains) for point in self.points)
        return not self.station.control.tank and slowest > self._goals.max_response_time

    def _processes(self) -> Iterator[Process]:
        yield from (point.process for point in self.points)
        yield from self._as_in_the_device

    @cached_property
    def _as_in_the_device(self) -> list[Process]:
        return as_in_the_device(self.station, self.device, self.points)

    def _trials(self, gains: Gains) -> int:
        """In how many the loop came to rest, or 0 if the gains hunt or jitter in any."""
        trials = stress_trials(self.points, gains)
        if not self.device.known_law.ramped:
            trials += [without_ramps(each) for each in trials]
        hunting, jitter = confirm(trials, gains, self._goals.max_jitter)
        if hunting or jitter > self._goals.max_jitter:
            return 0
        toured = tour(self.points, gains)
        return 0 if toured.to_blame else len(trials) + toured.rested


def candidates(device: PidDevice, wanted: Gains) -> list[tuple[Entries, Gains]]:
    """Values that the device takes, each with what it is in our terms, and the nearest to `wanted` first."""
    found = {}
    for gain in {device.nearest(each * wanted.kp, wanted.ti, wanted.td).gain for each in MULTIPLES}:
        kp = device.gains(Entries(gain, 0.0, 0.0))[0]
        for multiple in MULTIPLES:
            entries = device.nearest(kp, kp / (multiple * wanted.ki), wanted.td)
            found[entries] = Gains(*device.gains(entries))

    def distance(gains: Gains) -> float:
        steps = (math.log(gains.kp / wanted.kp), math.log(gains.ki / wanted.ki))
        return sum(max(TOO_MUCH * step, -step) for step in steps)

    return sorted(found.items(), key=lambda each: (distance(each[1]), each[0]))


def as_in_the_device(station: Station, device: PidDevice, points: Sequence[LoopPoint]) -> list[Process]:
    """With its own sample time and filter, and a setpoint that does not follow the flow. None if that is the file's."""
    control = without_filter(station).control
    period = device.known_law.sample_time or control.sample_time
    control = replace(control, sample_time=period, compensation=Compensation())
    bare = (point.under(control).process for point in points if control != station.control)
    return [replace(each, response=each.response / (1 + 1j * each.frequencies * device.filter)) for each in bare]

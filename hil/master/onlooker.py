"""Read drives and signals that another controller commands, through any failure of the bus. It cannot write."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from hil.errors import BusError, NoReplyError, RefusedError, UnreachableError
from hil.master.checks import check_watched
from hil.master.cycling import Ending, RunOutcome, run_cycles
from hil.master.polling import quiet_time
from hil.master.remote_drive import RemoteDrive
from hil.runtime.clock import Clock, Pacer
from hil.runtime.monitor import DriveSnapshot, Phase, State, known
from hil.runtime.reporter import Reporter
from hil.runtime.sensors import Sensed, SensorSignal
from hil.transport.link import BusLink

MOST_CYCLES_AWAY, LONGEST_AWAY = 10, 10.0  # cycles and s for which a unit that keeps failing is left alone
ALARM_AFTER = 3.0  # s
HELD_UP = 5.0  # s without a cycle, beyond the cycle's own time
KEPT_GAPS = 1000
EVERYTHING = "every reading"
OWN_SIGNALS = ("pressure", "flow", "suction", "setpoint")


@dataclass(frozen=True)
class ReadingGap:
    """For so long there was no reading of `subject`, which is a pump or a signal."""

    subject: str
    start_s: float
    duration_s: float
    cause: str


@dataclass(eq=False)
class _Request:
    """A drive, or the signals called `names`, which one unit gives together."""

    link: BusLink
    unit: int
    drive: RemoteDrive | None
    names: list[str]
    failures: int = 0
    due: float = 0.0


class Onlooker:
    """Each unit is read for itself, and one that fails is tried ever more seldom, so that it does not slow the others.

    After `read`, `values` holds each signal, NaN if it is missing, and `lost` says since when and why. Signals other
    than `OWN_SIGNALS` are recorded under their names. `subjects` words a signal for messages. A drive that is not among
    the `checked` is checked when it first answers. If `sparing`, one whose watchdog reads feed is then given its rest.
    """

    def __init__(
        self,
        drives: Sequence[RemoteDrive],
        checked: Sequence[RemoteDrive],
        signals: Mapping[str, SensorSignal],
        subjects: Mapping[str, str],
        clock: Clock,
        reporter: Reporter,
        cycle: float,
        sparing: bool,
    ) -> None:
        self.drives, self._checked, self._signals = drives, set(checked), signals
        self._subjects, self.clock, self.reporter, self._sparing = subjects, clock, reporter, sparing
        self.pacer = Pacer(clock, cycle)
        self._requests = [_Request(each.link, each.unit, each, []) for each in drives if not each.left_out]
        for link, unit in dict.fromkeys((each.link, each.unit) for each in signals.values()):
            own = [name for name, each in signals.items() if (each.link, each.unit) == (link, unit)]
            self._requests.append(_Request(link, unit, None, own))
        self.time, self.troubled_cycles, self.gap_count = 0.0, 0, 0
        self.values = dict.fromkeys(signals, math.nan)
        self.lost: dict[str | RemoteDrive, tuple[float, str]] = {}
        self.gaps: deque[ReadingGap] = deque(maxlen=KEPT_GAPS)
        self._fresh: set[RemoteDrive] = set()
        self._alarms: dict[str | RemoteDrive, str] = {}
        self._published = 0.0

    def watch(self, phase: Phase, step: Callable[[], Ending | None], duration: float = math.inf) -> Ending:
        """Read, `step` and publish in every cycle, until a step, the time or a request ends it."""

        def cycle() -> Ending | None:
            self.read()
            ending = step()
            self.publish(phase)
            return ending

        return run_cycles(cycle, self.pacer, self.reporter, duration)

    def outcome(self, ending: Ending) -> RunOutcome:
        return RunOutcome(ending, self.pacer.elapsed(), self.pacer.timing(self.troubled_cycles))

    def read(self) -> None:
        self.time = now = self.pacer.elapsed()
        if (away := now - self._published) > self.pacer.cycle + HELD_UP:
            self._keep(ReadingGap(EVERYTHING, self._published, away, "this computer slept, or was held up"))
            self.reporter.note(now, f"gap: nothing was read for {away:.0f} s, as when the computer sleeps")
        self.values, self._fresh, stalled = dict.fromkeys(self._signals, math.nan), set(), False
        silent: dict[object, str] = {}  # links and units that have cost a time-out in this cycle
        for request in sorted(self._requests, key=lambda each: (each.failures > 0, each.due * (each.failures > 0))):
            if now < request.due - 1e-6 or (stalled and request.failures):
                continue
            place, failing = (request.link, request.unit), request.failures
            if cause := silent.get(request.link) or silent.get(place):
                self._fail(request, cause)
            elif isinstance(error := self._try(request), NoReplyError | UnreachableError):
                silent[request.link if isinstance(error, UnreachableError) else place] = str(error)
                stalled = bool(failing)
        self.troubled_cycles += any(each.failures for each in self._requests)
        self._raise_alarms()

    def _try(self, request: _Request) -> BusError | None:
        error = None
        for _ in range(1 if request.failures else 1 + request.link.retries):
            try:
                self._ask(request)
            except BusError as failure:
                error = failure
                if isinstance(error, RefusedError) and error.final and request.names[1:]:
                    return self._split(request)
            else:
                request.failures = 0
                return None
        self._fail(request, str(error))
        return error

    def _split(self, request: _Request) -> BusError | None:
        """One address that the unit lacks must not blank the others."""
        singles = [replace(request, names=[name]) for name in request.names]
        self._requests = [each for each in self._requests if each is not request] + singles
        return [self._try(each) for each in singles][-1]

    def _ask(self, request: _Request) -> None:
        if drive := request.drive:
            drive.read(self.time)
            if drive not in self._checked:
                self._check(drive)
            self._mark(drive, drive.liveness.frozen)
            self._fresh |= set() if drive.liveness.frozen else {drive}
            return
        signals, began = [self._signals[name] for name in request.names], self.pacer.elapsed()
        raws = request.link.read(request.unit, [each.point for each in signals])
        hosts = (each for each in self.drives if (each.link, each.unit) == (request.link, request.unit))
        frozen = next((each.liveness.frozen for each in hosts), "")
        self.time = began if "pressure" in request.names else self.time
        for name, signal, raw in zip(request.names, signals, raws, strict=True):
            self.values[name], cause = (math.nan, frozen) if frozen else signal.convert(raw)
            self._mark(name, cause)

    def _check(self, drive: RemoteDrive) -> None:
        checks = check_watched(drive, self.time)
        if checks[0].verdict == "failed":
            drive.answering = False
            raise BusError(checks[0].text.rstrip("."))
        self._checked.add(drive)
        for check in (each for each in checks if each.verdict != "ok"):
            self.reporter.note(self.time, f"warning: {check}")

    def _fail(self, request: _Request, cause: str) -> None:
        request.failures += 1
        cycles = min(2 ** min(request.failures - 1, 10), MOST_CYCLES_AWAY)
        request.due = self.pacer.deadline + min(cycles * self.pacer.cycle, LONGEST_AWAY)
        for subject in [request.drive] if request.drive else request.names:
            self._mark(subject, cause)

    def _rest(self) -> None:
        """For a drive that has joined since the cycle was chosen."""
        for drive in (each for each in self._fresh if self._sparing and each.state.remote):
            if (rest := quiet_time(drive)) > self.pacer.cycle + 1e-6:
                for request in (each for each in self._requests if (each.link, each.unit) == (drive.link, drive.unit)):
                    request.due = self.pacer.elapsed() + rest

    def subject(self, key: str | RemoteDrive) -> str:
        return self._subjects.get(key, key) if isinstance(key, str) else key.name

    def _mark(self, key: str | RemoteDrive, cause: str) -> None:
        if cause and key not in self.lost:
            self.lost[key] = self.time, cause
            self.reporter.note(self.time, f"gap: {self.subject(key)} is lost: {cause}")
        elif not cause and key in self.lost:
            since, why = self.lost.pop(key)
            self._keep(ReadingGap(self.subject(key), since, self.time - since, why))
            self.reporter.withdraw(self._alarms.pop(key, ""))
            self.reporter.note(self.time, f"end of gap: {self.subject(key)} is back after {self.time - since:.1f} s")

    def _keep(self, gap: ReadingGap) -> None:
        self.gaps.append(replace(gap, start_s=round(gap.start_s, 3), duration_s=round(gap.duration_s, 3)))
        self.gap_count += 1

    def _raise_alarms(self) -> None:
        for key, (since, cause) in self.lost.items():
            if key not in self._alarms and self.time - since > ALARM_AFTER:
                self._alarms[key] = f"There is no reading of {self.subject(key)}: {cause}."
                self.reporter.alarm(self.time, self._alarms[key])

    @property
    def sensed(self) -> Sensed:
        pressure, flow, suction = (self.values.get(name, math.nan) for name in ("pressure", "flow", "suction"))
        return Sensed(pressure, flow, suction)

    def publish(self, phase: Phase) -> None:
        values = self.values.items()
        self.reporter.further = tuple((name, known(value)) for name, value in values if name not in OWN_SIGNALS)
        self.reporter.publish(self.time, phase, self.sensed, list(map(self._snapshot, self.drives)))
        self._published = self.pacer.elapsed()
        self._rest()

    def _snapshot(self, drive: RemoteDrive) -> DriveSnapshot:
        """`run` is what the drive does, since nobody here tells it. One that obeys its terminals is not "local"."""
        if drive not in self._fresh:
            unread: State = "left out" if drive.left_out else "no reply" if drive in self.lost else "not polled"
            return DriveSnapshot(drive.name, unread)
        seen = replace(drive.snapshot(), run=drive.state.running)
        return replace(seen, state="running" if seen.run else "stopped") if seen.state == "local" else seen

    def close(self) -> None:
        """Gaps that are still open end here."""
        for key, (since, cause) in self.lost.items():
            self._keep(ReadingGap(self.subject(key), since, self.pacer.elapsed() - since, cause))
        self.reporter.close()

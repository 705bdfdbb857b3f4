"""The serve study: the simulated station in real time, behind virtual drives."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Protocol, cast

from hil.errors import SettingError, UnreachableError
from hil.profiles.profile import Profile
from hil.runtime.clock import Calendar, Clock, RealClock
from hil.runtime.monitor import Message, Monitor, stopping_on_signals
from hil.runtime.recording import RecordingForm
from hil.runtime.reporter import Reporter
from hil.transport.endpoint import OPC, RTU, RTU_OVER_TCP, Endpoint, parse_url
from hil.virtual.modbus_server import RtuServer, TcpServer
from hil.virtual.virtual_drive import imitation
from hil.virtual.virtual_station import CYCLE, VirtualStation
from plant_models.compiled import Floats, editable
from station.display import number
from station.errors import RunError
from station.field.drive_pid import describe_pid, drive_pid
from station.field.live_result import Outlets
from station.field.recording import Place, open_recording
from station.field.register_map import MapEntry, register_map
from station.field.served_plant import ServedPlant
from station.field.settings import Texts, motors_of, profiles_of, run_time, setting
from station.model import Station
from station.notes import Notes
from station.options import seconds
from station.station_file.pid_device import without_filter
from station.studies.envelopes import envelopes
from station.studies.pump_times import PumpTimes, judge_pumps
from station.studies.result import Result, StudyKind, not_in_json

USUAL_URL = "modbus-tcp://127.0.0.1:5020"
MOST_LAG = 1.0  # s


class Server(Protocol):
    endpoint: Endpoint

    def close(self) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Served(Result):
    """What a PLC programmer needs. It is known as soon as the station listens."""

    kind = StudyKind.FIELD

    listen: list[str]
    map: list[MapEntry]


@dataclass(frozen=True, kw_only=True)
class ServeResult(Served):
    duration_s: float
    requests: int
    pumps: dict[str, PumpTimes]
    log: list[Message]
    recording: str | None
    trend: dict[str, Floats] = not_in_json()


def virtual_station(
    station: Station,
    profiles: Sequence[Profile],
    clock: Clock,
    *,
    watchdog: float,
    running: bool = False,
    pid: bool = False,
    outlets: Outlets | None = None,
    time_of_week: Callable[[], float] | None = None,
) -> VirtualStation:
    """Without `time_of_week`, the periods of a `pid` count from the file's time of day."""
    motors, own = motors_of(station), drive_pid(station, profiles, time_of_week) if pid else None
    plant = ServedPlant(without_filter(station), True, ramped=own.law.ramped) if own else ServedPlant(station, running)
    with setting(station, "profile", None).blamed():
        for profile in profiles:  # before a recording is begun
            imitation(profile)
    absent = [f"{pump.name}.current_a" for pump in station.plant.pumps if not pump.rated_current]
    absent += [] if own else ["setpoint_m"]
    outlets = outlets or Outlets(None, None)
    recorder = open_recording(station, motors, outlets.record, RecordingForm(absent))
    reporter = Reporter(outlets.monitor or Monitor(), recorder)
    return VirtualStation(
        plant, list(zip(profiles, motors, strict=True)), station.bus_faults, watchdog, clock, reporter, own
    )


@contextmanager
def listening(station: Station, virtual: VirtualStation, listen: Texts) -> Iterator[list[Endpoint]]:
    """The endpoints as they are bound. Port 0 takes any free one."""
    urls = setting(station, "listen", listen)
    with ExitStack() as servers, urls.blamed():
        bound = []
        for endpoint in [parse_url(url, urls.folder)[0] for url in urls.texts or [USUAL_URL]]:
            try:
                server = _server(virtual, endpoint)
            except UnreachableError as error:
                raise RunError(f"{urls.place}: {error}.") from None
            servers.callback(server.close)
            bound.append(server.endpoint)
        yield bound


def _server(virtual: VirtualStation, endpoint: Endpoint) -> Server:
    if endpoint.scheme == OPC:
        from hil.virtual.opcua_server import OpcServer

        return OpcServer(virtual, endpoint)
    if endpoint.scheme == RTU_OVER_TCP:
        raise SettingError(f"{RTU_OVER_TCP} is for reaching a gateway, and cannot be served. Use modbus-tcp.")
    return (RtuServer if endpoint.scheme == RTU else TcpServer)(virtual, endpoint)


def serve(
    station: Station,
    profile: Texts = None,
    listen: Texts = None,
    *,
    duration: str | float | None = None,
    watchdog: str | float | None = None,
    running: bool = False,
    pid: bool = False,
    record: Place = None,
    monitor: Monitor | None = None,
    ready: Callable[[Served], None] | None = None,
) -> ServeResult:
    """Be the drives and the plant until `duration` is up or `monitor` asks for a stop.

    The pumps begin at rest, unless `running`. A `watchdog` of 0 is off. `ready` is called once the station listens.
    With `pid` they begin running, and the drives hold the setpoint by their own PID, with no master.
    """
    notes, length, monitor, clock = Notes(station), run_time(station, duration), monitor or Monitor(), RealClock()
    wait = station.bus.watchdog if watchdog is None else seconds(station.path, "--watchdog", watchdog)
    profiles, pause, lag = profiles_of(station, profile), threading.Event(), 0.0
    outlets, week = Outlets(monitor, record), Calendar(clock).in_week
    virtual = virtual_station(
        station, profiles, clock, watchdog=wait, running=running, pid=pid, outlets=outlets, time_of_week=week
    )
    with ExitStack() as stack:
        stack.callback(virtual.reporter.close)
        endpoints = stack.enter_context(listening(station, virtual, listen))
        stack.enter_context(stopping_on_signals(monitor))
        _describe(notes, virtual, endpoints)
        served = Served(**notes.fields(), listen=list(map(str, endpoints)), map=register_map(virtual))
        if ready:
            ready(served)
        virtual.begin()
        while virtual.time < length and not monitor.stop_reason and not virtual.failure:
            behind = virtual.keep_up()
            lag = max(lag, behind)
            pause.wait(max(CYCLE - behind, 0.001))
    if virtual.failure:
        raise RunError(virtual.failure)
    if lag > MOST_LAG:
        notes.warnings.append(f"The model fell up to {lag:.1f} s behind real time. Lengthen simulation.time_step.")
    notes.findings = [f"The station was served for {number(virtual.time, 3)} s, and had {virtual.requests} requests."]
    notes.alarms += virtual.reporter.alarms
    plant = cast(ServedPlant, virtual.plant)
    envelopes(notes, plant.run)
    judge_pumps(notes, pumps := _pump_times(plant))
    recorder = virtual.reporter.recorder
    return ServeResult(
        **notes.fields(),
        listen=served.listen,
        map=served.map,
        duration_s=virtual.time,
        requests=virtual.requests,
        pumps=pumps,
        log=list(virtual.reporter.lines),
        recording=str(recorder.path) if recorder.path else None,
        trend=recorder.trend(),
    )


def _pump_times(plant: ServedPlant) -> dict[str, PumpTimes]:
    run, counts = plant.run, plant.run.plant.circuit.rotors["starts"]
    rows = zip(run.station.plant.pumps, editable(run.arrays.duties), counts, plant.starts, strict=True)
    return {pump.name: PumpTimes.of(duty, int(starts), list(times)) for pump, duty, starts, times in rows}


def _describe(notes: Notes, virtual: VirtualStation, endpoints: Sequence[Endpoint]) -> None:
    notes.findings += [f"Listening at {endpoint}" for endpoint in endpoints]
    for profile in {drive.profile.name: drive.profile for drive in virtual.drives}.values():
        words = profile.commands
        start, reset = (", ".join(f"0x{step.word:04X}" for step in each) for each in (words.start, words.reset))
        notes.findings.append(f"{profile.name}: start {start}; stop 0x{words.stop:04X}; reset {reset}.")
    if virtual.pid:
        describe_pid(notes, virtual.pid)
    if wait := virtual.drives[0].watchdog:
        notes.findings.append(f"From its first command on, a running drive trips if it gets none for {wait:g} s.")
    else:
        notes.warnings.append("The watchdog is off, so the virtual drives run on if their master dies.")
    for endpoint in (each for each in endpoints if not each.loopback and each.scheme != RTU):
        if endpoint.scheme != OPC or endpoint.anonymous == "write":
            notes.warnings.append(f"Anyone who can reach {endpoint} can command the virtual drives.")
        elif not endpoint.user:
            notes.warnings.append(f"{endpoint} is read-only. To allow writes add pki and user, or anonymous=write.")

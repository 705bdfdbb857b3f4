"""Stand-ins for a site: the model with no wire for a rehearsal, and a served station for the demonstration."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from hil.master.remote_drive import RemoteDrive
from hil.profiles.profile import shipped, shipped_texts
from hil.runtime.clock import Clock, LockstepClock, RealClock
from hil.runtime.monitor import Monitor
from hil.runtime.sensors import BusSensors
from hil.transport.endpoint import RTU, parse_url
from hil.virtual.virtual_station import DirectLink
from station.errors import InputError
from station.field.control import HilResult, hil
from station.field.profiles import with_own_pid
from station.field.recording import Place
from station.field.serving import listening, virtual_station
from station.field.session import Consent
from station.field.settings import profiles_of, setting
from station.field.sources import SERVED, served_signals
from station.field.wiring import Bus, Wiring, leave_out, wired
from station.model import Station
from station.notes import Notes

REHEARSAL = "rehearsal"


@contextmanager
def connected(
    notes: Notes, bus: Bus | None, consent: Consent | None, dry_run: bool, keep_running: bool, clock: Clock | None
) -> Iterator[tuple[Wiring, Consent]]:
    """For a test: the drives, or their rehearsal. Unless it leaves them to `keep_running`, they must be armed."""
    bus, consent = bus or Bus(), consent or Consent()
    if (dry_run and consent.arm) or not (dry_run or consent.arm or keep_running):
        raise InputError(
            "Give either --arm, which moves the pumps, or --dry-run, which rehearses on the model. To test the loop in "
            "a drive or a PLC while the water flows, give --keep-running."
        )
    if keep_running and (consent.take_over or consent.reset):
        raise InputError("--keep-running sends no command to a drive, so --take-over and --reset do not apply.")
    if dry_run:
        notes.warnings.append("This is a rehearsal on the model. No drive was touched, and nothing was measured.")
        yield _rehearsal(notes.station, bus, consent.take_over, keep_running), replace(consent, arm=True)
    else:
        with wired(notes.station, bus, clock) as wiring:
            yield wiring, consent


def _rehearsal(station: Station, bus: Bus, running: bool, pid: bool) -> Wiring:
    """Virtual drives in front of the model, undisturbed and as fast as it computes. No port or socket is opened."""
    quiet = replace(station, events=(), bus_faults=(), simulation=replace(station.simulation, follow_pattern=False))
    law = station.control.device.law
    usual = law.name if pid and law and law.name in shipped_texts() else "generic"
    profiles = profiles_of(station, bus.profile or (None if station.bus.profile else usual))
    if pid and not all(each.pid and each.servable for each in profiles):
        raise station.refuse(
            "--profile", f"a rehearsal of --keep-running needs a drive's own PID, as in {with_own_pid()}."
        )
    profiles, clock = [each if each.servable else shipped("generic") for each in profiles], LockstepClock()
    virtual = virtual_station(
        quiet, profiles, clock, watchdog=max(3.0, 4 * station.control.sample_time), running=running, pid=pid
    )
    link = DirectLink(virtual)
    drives = [RemoteDrive(link, unit, each.profile, each.motor) for unit, each in enumerate(virtual.drives, 1)]
    leave_out(station, bus, drives)
    virtual.begin()
    return Wiring(drives, BusSensors(served_signals(station, link)), REHEARSAL, clock)


def demo(station: Station, profile: str, listen: str, duration: str, record: Place, monitor: Monitor) -> HilResult:
    """Serve the station in motion, and let the controller take it over through a socket of this computer."""
    urls = setting(station, "listen", listen)
    with urls.blamed():
        wanted = parse_url(listen)[0]
    if wanted.scheme == RTU or not wanted.loopback or wanted.pki:
        raise urls.refuse("the demonstration takes modbus-tcp://127.0.0.1:0 or opc.tcp://127.0.0.1:0.")
    profiles = profiles_of(station, profile)
    virtual = virtual_station(station, profiles, RealClock(), watchdog=station.bus.watchdog, running=True)
    with listening(station, virtual, listen) as (endpoint,):
        bus = Bus(profile=profile, drive=str(endpoint), pressure=SERVED)
        virtual.begin(on_command=True)
        return hil(station, bus, Consent(arm=True, take_over=True), duration=duration, record=record, monitor=monitor)

"""The release's station files, profiles and recording mean what they meant, and its register map stands."""

import pytest
from pytest import approx

import station
from tests.released import drives, outputs
from tests.released.promised import promised
from tests.released.runs import serving

CORRECTED = {
    # A data sheet's power is for water, so at 1030 kg/m3 the pumps take 3 % more, and their motors slip more.
    "hydraulics.toml": {
        "steady.pipes.riser.flow_m3h": 39.4758,
        "steady.pumps.P1.electric_kw": 14.3229,
        "steady.pumps.P3.electric_kw": 9.9827,
        "simulate.energy.electric_kwh": 0.193376,
        "size.motors.P1.required_kw": 1.03 * 19.3795,
        "size.motors.P2.required_kw": 1.03 * 16.9969,
        "size.motors.P3.required_kw": 1.03 * 10.7014,
        "steady.pumps.P2.electric_kw": 16.8914,  # and the motor that is assumed in a US file has a NEMA size
    },
    # The 12 m intake rings when the check valve shuts. The release gives the same figures at a step of 0.78 ms.
    "rising-main.toml": {"simulate.nodes.suction.head_min_m": -10.0903, "simulate.nodes.suction.head_max_m": 5.71},
    # A trough after a cavity, which free gas rounds off. docs/surge.md compares the two models with measurements.
    "operation.toml": {"simulate.nodes.station.head_min_m": -3.8525},
}


@pytest.mark.parametrize(("file", "released"), promised("figures").items(), ids=promised("figures"))
def test_a_station_file_gives_the_figures_that_it_gave(file, released):
    plant, present = station.load(file), outputs.figures(file)
    assert plant.path.name == file and f'name = "{plant.name}"' in plant.path.read_text(encoding="utf-8")
    for path, value in (released | CORRECTED.get(file, {})).items():
        assert present[path] == approx(value, rel=1e-3 if path.startswith("steady") else 1e-2, abs=1e-3), path


def test_the_limits_in_a_station_file_judge_the_acceptance():
    limits = [each.limit for each in station.accept(station.load("site.toml"), dry_run=True).criteria]
    overshoot_pct, settling_s, jitter_hz, ms = 25, 60, 0.25, 1.5
    assert all(approx(each) in limits for each in (overshoot_pct, settling_s, jitter_hz, ms)), limits


@pytest.mark.parametrize("profiles", [drives.PROFILES, drives.COPIES], ids=["shipped", "copied from the release"])
def test_every_register_and_node_keeps_its_place_type_and_scale(profiles):
    present = drives.registers(profiles)
    for name, released in promised("registers").items():
        measured = name.endswith(("frequency", "hertz", "reference", "current", "power")) or "float" in released["type"]
        readings = {
            key: approx(released[key], rel=2e-3, abs=1e-3)
            for key in ("modbus", "opc")
            if measured and released[key] is not None
        }
        assert present[name] == released | readings, name


def test_the_copied_profiles_start_and_stop_the_served_drives():
    plant = station.load("seven-drives.toml")
    with serving(plant, drives.PROFILES, watchdog="20 s") as served:
        bus = station.Bus(profile=drives.COPIES, drive=served.listen[0], pressure="served")
        run = station.hil(plant, bus, station.Consent(arm=True), duration="2 s")
    assert run.ok and not run.stop_unconfirmed, run.reason
    assert all(run.trend[f"P{number}.frequency_hz"].max() > 10 for number in range(1, 8))


def test_identify_reads_the_recording_with_no_options():
    found = station.identify("recording.csv")
    assert found.verdict == "good" and found.first_order.gain == approx(1.67, rel=0.02)
    assert (found.log.input, found.log.output, found.log.interval_s) == ("frequency_hz", "pressure_m", approx(0.25))


def test_calibrate_finds_in_the_recording_the_station_that_made_it():
    fitted = station.calibrate(
        station.load("site.toml"), "recording.csv", end="70 s", hold=["wave_speed", "static_head"]
    )
    assert fitted.good and fitted.values["pump_wear"].fitted
    assert fitted.values["pump_wear"].value == approx(0, abs=2)
    assert all(fitted.agreement[kind].error < 0.5 for kind in ("pressure", "flow", "power"))

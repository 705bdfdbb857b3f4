"""The path of docs/commissioning.md, blind: the served plant differs from the file that the engineer holds."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import station
from hil.profiles.profile import shipped_texts
from station.notes import Notes
from station.station_file.editing import edit
from station.studies.tuning.operating_range import own_ms
from tests import blind_visit
from tests.served import ARMED, TAKEN, plant, served
from tests.stations import ROOT, build, document

NOMINAL = {"control.setpoint": "255 m", "nodes[0].elevation": "215 m", "nodes[0].demand": "90 m3/h", "demand": None}
TRUE = {
    "pumps[0].wear": "8 %",
    "pipes[0].friction_factor": 0.028,
    "pipes[0].wave_speed": "820 m/s",
    "sensor.lag": "0.6 s",
    "sensor.noise": "0.25 m",
    "events": None,
}


@pytest.fixture(scope="module", params=["station", "consumer"])
def visit(request, tmp_path_factory):
    """Everything up to the tuned file, with the sensor at either end of the main."""
    folder = tmp_path_factory.mktemp("site")
    remote = {"sensor.node": "consumer", "sensor.range": "100 m", "control.setpoint": "30 m", "control.kp": 0.005}
    changes = NOMINAL | (remote if request.param == "consumer" else {})
    nominal = edit(
        ROOT / "configs/main-pipeline.toml",
        changes | {"protection.high_pressure": "90 m"} if request.param == "consumer" else changes,
        to=folder / "plant.toml",
    )
    true = edit(nominal.path, TRUE, to=folder / "true.toml")
    with served(true, "abb-acs580") as site:
        assert station.probe(nominal, site.bus()).ok
        test = station.step_test(nominal, site.bus(), ARMED, record=folder / "steps.csv", _clock=site.clock)
        fitted = station.calibrate(nominal, folder / "steps.csv", to=folder / "new.toml")
        tuning = station.tune(station.load(folder / "new.toml"))
        tuned = edit(folder / "new.toml", {"control.kp": tuning.kp, "control.ti": f"{tuning.forms.ti_s} s"})
        yield site, nominal, test, fitted, tuned


def test_calibration_recovers_head_within_one_percent_and_wave_speed_within_five(visit):
    site, _, test, fitted, tuned = visit
    assert test.ok and fitted.good, fitted.warnings
    heads = [each.plant.pumps[0].set.pump.head.shutoff for each in (tuned, site.plant)]
    assert heads[0] == approx(heads[1], rel=0.01)
    assert tuned.plant.pipes[0].wave_speed == approx(820, rel=0.05)
    assert tuned.control.sensor.lag == approx(0.6, abs=0.1)
    assert "# CNS-105x294" in tuned.path.read_text(encoding="utf-8")


def test_the_gains_keep_ms_under_1_8_on_the_true_plant(visit):
    site, *_, tuned = visit
    true = replace(site.plant, control=replace(site.plant.control, pid=tuned.control.pid))
    assert own_ms(true, Notes(true)) < 1.8


def test_identify_reads_the_recording_with_no_options(visit):
    _, nominal, test, *_ = visit
    found, (base, first) = station.identify(nominal.path.with_name("steps.csv")), test.levels[:2]
    assert any("can be unstable there" in each for each in found.warnings)
    assert found.first_order.gain == approx(
        (first.pressure_m - base.pressure_m) / (first.frequency_hz - base.frequency_hz), rel=0.15
    )


def test_the_acceptance_run_passes_and_its_record_holds_everything(visit):
    site, nominal, *_, tuned = visit
    steps = nominal.path.with_name("steps.csv")
    result = station.accept(tuned, site.bus(), ARMED, before=nominal, step_test=steps, _clock=site.clock)
    assert result.passed, (result.criteria, result.reason)
    page = station.save(result, nominal.path.with_name("record"))[0].read_text(encoding="utf-8")
    for part in (
        "PASS",
        "Checks before arming",
        "The step test beside the model",
        "steps beside the model",
        "before",
        "Accepted by",
        "Result: PASS, 7 of 7 criteria met.",
        f">{tuned.control.pid.ti:g}<",
    ):
        assert part in page
    assert (result.gains["before"].kp, result.gains["after"].kp) == (nominal.control.pid.kp, tuned.control.pid.kp)


def step_test(site, consent=TAKEN, plant=None):
    return station.step_test(plant or site.plant, site.bus(), consent, _clock=site.clock)


def test_steps_grow_with_the_noise_and_stay_within_their_bound():
    sizes = []
    for noise, limits in (("0.05 m", {}), ("0.5 m", {}), ("0.5 m", {"max_step": "0.5 Hz"})):
        with served(plant(sensor={"noise": noise}, commissioning=limits), running=True) as site:
            result = step_test(site)
        held = np.array(site.written("reference")) / 100
        assert result.ok and np.abs(held - held[0]).max() <= 1.1 * result.step_hz + 0.01
        assert result.noise_m == approx(float(noise[:-2]), rel=0.2)
        sizes.append(result.step_hz)
    assert sizes[0] < sizes[1] <= 2.5 and sizes[2] == 0.5


@pytest.mark.parametrize(
    ("event", "limits", "cause", "words"),
    [
        ({"at": "60 s", "node": "consumer", "opening": "0 %"}, {}, "pressure", "over the limit"),
        (
            {"at": "60 s", "node": "consumer", "opening": "300 %"},
            {"min_pressure": "268 m"},
            "test",
            "below the test's lower",
        ),
        (
            {"at": "0 s", "source_level": "-30 m", "over": "100 s"},
            {"longest_wait": "60 s"},
            "test",
            "did not come to rest",
        ),
    ],
)
def test_the_step_test_aborts_into_the_safe_stop(event, limits, cause, words):
    with served(plant(event, commissioning=limits, protection={"high_pressure": "295 m"}), running=True) as site:
        result = step_test(site)
    assert (result.ok, result.ended_by, site.state().state) == (False, cause, "stopped") and words in result.reason


def test_no_step_is_made_that_would_drown_in_the_noise():
    with served(plant(sensor={"noise": "3 m"}, commissioning={"max_step": "0.2 Hz"}), running=True) as site:
        result = step_test(site)
    assert "stand out from the noise" in result.reason and len(set(site.written("reference"))) == 1


def test_a_dry_run_opens_nothing_and_says_that_it_is_one(pumpstation, tmp_path, monkeypatch):
    monkeypatch.setattr("station.field.wiring.open_link", pytest.fail)
    options = "--profile", "siemens-v20", "--drive", "modbus-tcp://127.0.0.1:1", "--dry-run", "--json"
    edit(ROOT / "configs/booster-set.toml", {"control.sample_time": "0.4 s"}, to=tmp_path / "booster-set.toml")
    code, out, _ = pumpstation("step-test", "booster-set.toml", *options)
    found = json.loads(out)
    assert code == 0 and found["dry_run"] and len(found["levels"]) >= 5 and "rehearsal" in found["warnings"][0]
    assert (tmp_path / "booster-set-step-test-rehearsal/recording.csv").exists()


def test_a_rehearsal_finds_a_profile_beside_its_station_file_and_explains_an_overshoot(tmp_path):
    (tmp_path / "own.toml").write_text(shipped_texts()["abb-acs580"], encoding="utf-8")
    changes = {"bus.profile": "own.toml", "control.sample_time": "0.4 s", "commissioning.max_settling": "60 s"}
    changes |= {
        "control.schedule": None,
        "control.compensation": None,
        "control.kp": 3.9,
        "control.ti": "2 s",
        "nodes[0].demand": "10 m3/h",
    }
    (tmp_path / "booster.toml").write_bytes((ROOT / "configs/booster-set.toml").read_bytes())
    booster = edit(tmp_path / "booster.toml", changes, to=tmp_path / "plant.toml")
    result = station.accept(booster, dry_run=True, keep_running=True)
    modelled = re.search(r"the model overshoots by (\d+) %", " ".join(result.warnings))
    assert not result.passed and int(modelled[1]) == approx(result.criteria[0].measured, abs=10)


def test_gains_that_are_too_slow_fail_the_acceptance():
    result = station.accept(
        plant(control={"ti": "30 s", "sample_time": "0.5 s"}, commissioning={"max_settling": "20 s"}),
        None,
        station.Consent(take_over=True),
        dry_run=True,
    )
    assert result.ok and not result.passed and result.findings[0].startswith("FAIL: beyond the limit in settling time")


def test_a_test_needs_speed_control():
    with pytest.raises(station.InputError, match='must be "speed"'):
        station.step_test(build(document("old-station")), dry_run=True)


def test_a_running_station_is_commissioned_blind_under_its_drives_own_pid(tmp_path):
    """benchmarks/commissioning.py has the other drives, gains and ways."""
    found = blind_visit.visit(tmp_path, "siemens-v20", "ringing", "armed")
    assert found.logged.ok and found.test.ok and found.fitted.good and found.accepted.passed
    assert found.lowest_hz > 25 and found.deviation < 0.1 and found.written == {"pid_setpoint"}
    assert found.ms_before > 1.8 > found.ms_after
    page = station.save(found.accepted, tmp_path / "record")[0].read_text(encoding="utf-8")
    assert f"P2280 = {found.sheet['P2280']:g}" in page and "No pump was started or stopped by the test" in page


def test_a_record_is_refused_for_gains_that_the_drive_does_not_hold():
    with served(plant(), "siemens-v20", pid=True) as site, pytest.raises(station.RunError, match=r"P2280 = 0\.3, and"):
        station.accept(plant(control={"kp": 0.2}), site.bus(), ARMED, keep_running=True, _clock=site.clock)
    assert not site.writes


def test_an_ms_just_over_its_limit_fails(monkeypatch):
    monkeypatch.setattr("station.field.acceptance_model.own_ms", lambda *_: 1.61)
    loop = plant(control={"sample_time": "0.5 s"})
    result = station.accept(loop, station.Bus(profile="danfoss-fc202"), dry_run=True, keep_running=True)
    assert result.ok and [each.name for each in result.criteria if not each.passed] == ["Worst Ms on the model"]

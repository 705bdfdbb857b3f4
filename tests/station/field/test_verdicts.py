"""Against mock drives that misbehave: "stopped", "restored" and "passed" are said only of what was read."""

import os
import re
from dataclasses import replace

import pytest

import station
from hil.profiles.profile import shipped_texts
from station.field.beacon import runs_folder
from station.field.claims import Claim, place_of
from tests.hil.mock_bus import ARMED, TAKEN, booster, bus_of, run, wired_to
from tests.hil.mock_site import SENSOR, SETPOINT, Fault, MockDrive, MockSite
from tests.served import plant, served
from tests.station.field.test_setpoint_steps import PLANT, at_keypad, setpoint, site_with, step, written
from tests.stations import ROOT, build, document, fault


@pytest.fixture(autouse=True)
def own_notes(tmp_path, monkeypatch):
    monkeypatch.setenv("PUMPSTATION_RUNS", str(tmp_path / "runs"))


@pytest.fixture
def no_model(monkeypatch):
    """For tests of what is measured, on which the model's margins and its answer have no bearing."""
    monkeypatch.setattr("station.field.acceptance_model.own_ms", lambda *_: 1.2)
    monkeypatch.setattr("station.field.acceptance_model._course", lambda *_: None)


def page_of(result, folder):
    return station.save(result, folder / "out")[0].read_text(encoding="utf-8")


def test_a_drive_that_never_got_a_stop_is_not_shown_as_stopped(tmp_path):
    site = MockSite([MockDrive(running=39)])
    site.faults.append(dead := Fault("silence", unit=SENSOR, most=0))

    def after_the_checks(site):
        dead.most = 1e9 * any(unit == SENSOR for _, unit, _ in site.requests)

    site.meddlers.append(after_the_checks)
    result = run(site, consent=TAKEN)
    assert site.drives[0].on and not site.drives[0].writes and not result.ok
    assert ">Confirmed<" not in page_of(result, tmp_path) and "P1 WAS NOT TAKEN OVER" in result.alarms[-1]
    assert result.stopped == [] and run(MockSite([MockDrive()]), duration=1).stopped == ["P1"]


class LatchedPlc(MockDrive):
    """It tripped with its run command standing, and a 1 in register 30 resets it."""

    def __init__(self):
        super().__init__()
        self.memory, self.tripped = self.memory | {0: 1, 1: 4000, 30: 0}, True

    def obey(self, time):
        self.tripped = self.tripped and not self.memory[30]
        super().obey(time)


def with_reset(folder, steps):
    text = re.sub(r"(?m)^reset = .*", f"reset = [{steps}]", shipped_texts()["generic"])
    text += '[registers.auxiliary]\naddress = 30\nconfidence = "checked on site"\nsource = "the PLC program"\n'
    (folder / "plc.toml").write_text(text)
    return str(folder / "plc.toml")


def test_a_reset_does_not_let_a_standing_run_command_start_the_motor(tmp_path):
    site, profile = MockSite([LatchedPlc()]), with_reset(tmp_path, '{ word = 1, to = "auxiliary" }')
    result = run(site, consent=replace(ARMED, reset=True), duration=1, profile=profile)
    assert result.ok and [values for _, values in site.drives[0].writes[:2]] == [{0: 0}, {30: 1}]


@pytest.mark.parametrize(("steps", "words"), [("", "has no commands.reset"), ("{ word = 0 }", "was sent a reset")])
def test_a_reset_that_fails_says_what_was_written(steps, words, tmp_path):
    with pytest.raises(station.RunError, match=words):
        run(MockSite([LatchedPlc()]), consent=replace(ARMED, reset=True), profile=with_reset(tmp_path, steps))


@pytest.mark.parametrize("consent", [ARMED, station.Consent()])
def test_a_setpoint_that_another_moved_before_the_first_step_is_not_said_to_be_as_it_was(consent):
    site = site_with()
    site.meddlers.append(lambda site: site.time > 5 and site.drives[0].memory.update({SETPOINT: 460}))
    result = step(site, consent)
    assert "as it was" not in result.findings[0] and result.findings[0].endswith("The setpoint was not stepped.")
    assert written(site) == [] and not result.setpoint.moved and not result.ok


def test_a_keypad_that_passes_through_the_original_has_not_restored_it():
    engineer = at_keypad(site := site_with(then=lambda _: engineer.monitor.request_stop()))
    enter, passed = engineer.enter, []
    engineer.enter = lambda bar: (enter(bar), passed.extend([site.time] * (bar == 4.5)))
    site.meddlers.append(lambda site: passed and site.time > passed[0] + 0.5 and enter(4.55))
    result = step(site, station.Consent(), engineer, monitor=engineer.monitor, stop_patience="10 s")
    assert not result.setpoint.restored and setpoint(site) == 455 and "it reads 4.55 bar" in result.alarms[-1]


def test_an_unread_setpoint_that_is_keyed_back_wrongly_is_not_restored():
    engineer = at_keypad(site := site_with())
    enter = engineer.enter
    engineer.enter = lambda bar: enter(bar + 0.06 * (len(engineer.prompts) == 4))
    result = step(site, station.Consent(), engineer, monitor=engineer.monitor, setpoint="none")
    assert setpoint(site) == 456 and not result.setpoint.restored and "NOT RESTORED" in result.alarms[-1]


def test_a_setpoint_register_that_reads_zero_is_refused():
    site = site_with()
    site.drives[0].memory[21] = 0
    with pytest.raises(station.RunError, match="it is 0 bar"):
        step(site, setpoint="drive?register=21&scale=0.01bar")


def test_a_slow_loop_that_ended_a_step_short_is_seen_to_come_back():
    site = replace(site_with(rate=0.1), noise=0.002, seed=3)
    result = step(site, plant=booster(1, control={"sample_time": "0.4 s"}))
    assert result.ok and all(each.settled for each in result.levels) and result.duration_s < 500


def test_a_loop_that_does_nothing_does_not_pass_behind_its_noise(no_model):
    control, limits = (
        {"kp": 0.01, "ti": "300 s", "sample_time": "0.5 s"},
        {"setpoint_step": "0.5 m", "max_settling": "60 s"},
    )
    loop = plant(sensor={"noise": "1 m"}, control=control, commissioning=limits)
    result = station.accept(loop, station.Bus(profile="danfoss-fc202"), dry_run=True, keep_running=True)
    assert result.ok and not result.passed and any("scatters too much" in each for each in result.warnings)


def test_jitter_is_measured_at_a_slow_sample_time_too(no_model):
    loop = plant(sensor={"noise": "0.2 m"}, control={"kp": 0.1, "ti": "1 s", "sample_time": "1 s"})
    result = station.accept(loop, station.Bus(profile="danfoss-fc202"), dry_run=True, keep_running=True)
    assert next(each.measured for each in result.criteria if each.unit == "Hz") > 0


def test_gains_that_a_drive_cannot_take_are_not_said_to_be_in_it(no_model):
    with pytest.raises(station.RunError, match=r"cannot take the file's gains, which need P2285 = 120\. Run tune"):
        station.accept(fault("wet-well"), station.Bus(profile="siemens-v20"), dry_run=True, keep_running=True)


def test_a_sensor_in_the_suction_line_is_unstable_at_the_drives_sample_time_and_the_test_says_so():
    """The inlet's inertia turns each move of an unramped drive into a jump of the reading. The well hardly moves."""
    well = document("../faults/operation/wet-well", commissioning={"max_settling": "30 s"})
    well["control"] = {"setpoint": "1.2 m", "sample_time": "0.5 s"}
    well["control"]["device"] = {"law": "siemens-v20", "parameters": {"P2280": 2, "P2285": 60}}
    result = station.accept(build(well), dry_run=True, keep_running=True)
    assert "so the loop hunts" in result.reason and result.gains["after"].ms_worst is None


def test_served_instruments_are_not_taken_from_a_real_device():
    with pytest.raises(station.RunError, match="is not a station that pumpstation serves"):
        site = site_with()
        site.any_unit, site.drives[0].more[13] = True, 7
        step(site, pressure="served")


def test_probe_judges_a_running_loop_and_shows_its_pid():
    with served(plant(), "abb-acs580", pid=True) as site:
        found = station.probe(site.plant, site.bus(pressure=None), keep_running=True)
        assert not station.probe(site.plant, site.bus()).ok and not site.writes
    values = {name: each.value for name, each in found.drives["P1"].registers.items()}
    assert found.ok and (values["40.21 setpoint"], values["40.32 gain"]) == pytest.approx((27.66, 0.3))
    assert any(each.verdict == "warning" and "as unconfirmed, so it is not" in each.text for each in found.checks)


def test_probe_fails_a_pressure_that_would_bar_arming():
    with wired_to(site := MockSite([MockDrive()], gain=35.0)):
        assert any("over the limit" in each.text for each in station.probe(PLANT, bus_of(site)).checks)


def test_no_lock_file_outlasts_its_run_or_by_more_than_a_day_a_killed_one():
    first = Claim("one")
    assert Claim("one").held_elsewhere and not first.held_elsewhere
    for path in (place_of("killed", ".lock"), place_of("one", ".lock")):
        path.touch()
        os.utime(path, (0, 0))
    assert run(MockSite([MockDrive()]), duration=1).ok
    assert list(runs_folder().glob("*.lock")) == [place_of("one", ".lock")] and Claim("one").held_elsewhere
    first.release()
    assert not list(runs_folder().glob("*.lock"))


def test_a_sluggish_loop_does_not_move_the_wave_speed_or_the_lag(tmp_path):
    filed = re.sub(r"(?m)^(kp|ti) = .*\n", "", (ROOT / "configs/friction-main-us.toml").read_text(encoding="utf-8"))
    device = '[control.device]\nlaw = "danfoss-fc202"\nparameters = { "20-93" = 0.1, "20-94" = 3 }\n'
    (tmp_path / "main.toml").write_text(filed + device, encoding="utf-8")
    main, log = station.load(tmp_path / "main.toml"), tmp_path / "recording.csv"
    station.step_test(main, station.Bus(profile="danfoss-fc202"), dry_run=True, keep_running=True, record=log)
    result = station.calibrate(main, log, hold=["pump_wear", "pipe_resistance", "static_head"])
    assert not (result.values["wave_speed"].fitted or result.values["sensor_lag"].fitted)
    assert any("moved slowly" in each for each in result.warnings)

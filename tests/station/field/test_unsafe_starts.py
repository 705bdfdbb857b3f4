"""On a mock site that misbehaves: nothing is armed, and nothing runs on, where it must not."""

import re
from dataclasses import replace

import pytest

import station
from hil.runtime.clock import LockstepClock
from hil.runtime.recording import RecordingForm
from station.field.recording import open_recording
from station.field.settings import motors_of
from station.field.wiring import wired
from tests.hil.campaign import trial
from tests.hil.mock_bus import ARMED, FLOW, SUCTION, TAKEN, booster, bus_of, run, wired_to
from tests.hil.mock_site import MAKES, SENSOR, Fault, MockDrive, MockSite


def refusal(site, *arguments, **keys):
    with pytest.raises(station.RunError, match="are not armed") as error:
        run(site, *arguments, **keys)
    assert not any(drive.writes for drive in site.drives)
    return str(error.value)


def stopped(site, result, cause):
    assert (result.ended_by, result.ok) == (cause, cause == "finished"), result.reason
    assert not result.stop_unconfirmed and not any(drive.on or drive.frequency > 0.5 for drive in site.drives)
    return result.reason


def at(time, **changes):
    return lambda site: site.time > time and vars(site).update(changes)


@pytest.mark.parametrize("make", MAKES)
def test_a_sound_site_is_armed_and_holds_its_setpoint(make):
    site = MockSite([MockDrive(make) for _ in range(3)])
    result = run(site, duration=12)
    stopped(site, result, "finished")
    assert result.trend["pressure_m"][115] == pytest.approx(45.9, rel=0.02) and not result.alarms
    assert [len(drive.starts) for drive in site.drives] == [1, 1, 0]


@pytest.mark.parametrize("code", [2, 4, 5, 6, 11])
@pytest.mark.parametrize(
    ("make", "address", "value", "words"),
    [("altivar", 8401, 3, "CHCF reads 3"), ("danfoss", 8039, 0, "watchdog is off")],
)
def test_one_exception_waives_no_check(make, address, value, words, code):
    fault = Fault("exception", address=address, most=1, code=code)
    assert words in refusal(MockSite([MockDrive(make, settings={address: value})], [fault]))


@pytest.mark.parametrize("kind", ["exception", "silence", "corrupt"])
@pytest.mark.parametrize(("make", "address"), [("altivar", 8401), ("abb", 5813), ("abb", 4601), ("danfoss", 3019)])
def test_a_check_that_gets_no_answer_has_failed(make, address, kind):
    site = MockSite([MockDrive(make)], [Fault(kind, address=address)], rtu=True)
    assert re.search("no answer in 3 tries.*--retries", refusal(site))


def test_an_altivar_that_denies_having_its_profile_setting_is_not_armed():
    assert "refuses to give CHCF" in refusal(
        MockSite([MockDrive("altivar")], [Fault("exception", address=8401, code=2)])
    )


@pytest.mark.parametrize(
    ("make", "settings", "words"),
    [
        ("altivar", {8441: 1}, "CRC reads 1"),
        ("altivar", {8442: 4}, "CCC reads 4"),
        ("danfoss", {3020: 900}, "3-02 to zero"),
    ],
)
def test_a_drive_that_would_not_take_our_reference_or_our_stop_is_refused(make, settings, words):
    assert words in refusal(MockSite([MockDrive(make, settings=settings)]))


@pytest.mark.parametrize("make", MAKES)
def test_a_watchdog_of_6000_s_is_as_good_as_none(make):
    site = MockSite([MockDrive(make, watchdog=6000)])
    assert re.search("too long.*reads 6000 s.*--no-watchdog", refusal(site))
    assert any("too long" in each for each in run(site, None, replace(ARMED, no_watchdog=True), 1).warnings)


@pytest.mark.parametrize("rtu", [False, True])
def test_a_device_that_answers_every_unit_id_is_not_three_pumps(rtu):
    site = MockSite([MockDrive("abb")], [Fault("silence", unit=233, most=1)], any_unit=True, rtu=rtu)
    assert "ignores the unit id" in refusal(site, booster())
    stopped(site, run(site, duration=1), "finished")


def test_two_names_for_one_host_are_not_two_pumps():
    urls = [f"modbus-tcp://{host}:1" for host in ("127.0.0.1", "localhost")]
    assert "lead to the same unit" in refusal(MockSite([MockDrive()]), booster(2), drive=urls)


def test_a_second_run_on_this_computer_gets_neither_the_drive_nor_the_recording(tmp_path):
    site, refusals = MockSite([MockDrive()]), []

    def second_run(site):
        if site.time > 2 and not refusals:
            refusals.append(refusal(MockSite([MockDrive(running=39)]), None, TAKEN))

    site.meddlers.append(second_run)
    stopped(site, run(site, duration=3), "finished")
    assert "another run on this computer" in refusals[0]
    assert run(site, duration=1).ok
    plant, path = booster(1), tmp_path / "recording.csv"
    first = open_recording(plant, motors_of(plant), path, RecordingForm())
    with pytest.raises(station.InputError, match="another run is recording there"):
        open_recording(plant, motors_of(plant), path, RecordingForm())
    first.close()
    assert list(tmp_path.iterdir()) == [path]


def rival(hertz, since=0.0):
    def write(site):
        if site.time > since:
            drive = site.drives[0]
            drive.memory[drive.reference] = round(hertz(site.time) * drive.make.counts)
            drive.obey(site.time)

    return write


def test_a_drive_is_not_taken_over_from_a_master_that_is_still_writing():
    site = MockSite([MockDrive("abb", running=39)], meddlers=[rival(lambda time: 39 + time)])
    assert "another master is writing" in refusal(site, None, TAKEN)


@pytest.mark.parametrize("make", MAKES)
def test_a_master_that_turns_up_during_the_run_ends_it(make):
    site = MockSite([MockDrive(make)], meddlers=[rival(lambda _: 45, since=8)])
    result = run(site, duration=30)
    assert "reference reads 45.0 Hz" in stopped(site, result, "drive") and result.duration_s < 9.5


@pytest.mark.parametrize(("keypad", "within"), [(44.5, 10), (30, 15)])
def test_a_drive_on_its_keypads_speed_ends_the_run(keypad, within):
    site = MockSite([MockDrive("abb", keypad=keypad)])
    result = run(site, booster(1, protection={"high_pressure": "9 bar"}), duration=60)
    assert f"stayed at {keypad:.1f} Hz" in stopped(site, result, "drive") and result.duration_s < within


def test_a_drive_at_its_current_limit_raises_an_alarm_and_pumps_on():
    site = MockSite([MockDrive(ceiling=35)])
    site.drives[0].more[6] = 0x4100  # 8 kW of 11, at 70 % of its speed
    result = run(site, duration=20)
    stopped(site, result, "finished")
    assert "current limit" in result.alarms[0]


@pytest.mark.parametrize("keys", [{}, {"flow": FLOW}])
def test_a_sensor_that_reads_a_tenth_is_held_against_the_pump_curve(keys):
    site = MockSite([MockDrive()], gain=0.1)
    result = run(site, duration=60, **keys)
    assert "the pump curve gives at least" in stopped(site, result, "sensor") and result.duration_s < 12
    assert "check the source's scale" in refusal(MockSite([MockDrive(running=39)], gain=0.1), None, TAKEN)


def test_a_sensor_that_reads_far_too_much_is_held_against_the_pump_curve():
    site = MockSite([MockDrive()], gain=2.4)
    plant = booster(1, control={"soft_start": "10 s"}, protection={"high_pressure": "9 bar"})
    assert "the pump curve gives at most" in stopped(site, run(site, plant, duration=60), "sensor")


def test_a_suction_that_wraps_round_trips_its_protection():
    site = MockSite([MockDrive()], suction=0.5, meddlers=[at(3, suction=-0.3)])
    result = run(site, booster(1, protection={"low_suction": "0.1 bar"}), duration=20, suction=SUCTION)
    assert "Give type=int16" in stopped(site, result, "pressure")
    assert not (result.trend["suction_m"] > 6).any()


def test_a_protection_that_its_sensor_could_never_trip_bars_arming():
    site, six_bar = MockSite([MockDrive()]), f"{{url}}?unit={SENSOR}&register=0&at4ma=0&at20ma=600&range=6bar"
    low, high = booster(1, protection={"low_suction": "-0.3 bar"}), booster(1, protection={"high_pressure": "6.5 bar"})
    assert "low_suction at" in refusal(site, low, suction=SUCTION)
    assert re.search("high_pressure at .* could never trip", refusal(site, high, pressure=six_bar))
    assert run(site, low, duration=1, suction=SUCTION + "&type=int16").ok
    unstated = run(site, booster(1, control={"setpoint": "5 bar"}), duration=1, pressure=six_bar)
    assert unstated.pressure_limit_m == pytest.approx(0.98 * 6e5 / 9810, rel=0.003)


@pytest.mark.parametrize("study", [station.step_test, station.accept, station.hil])
def test_every_program_obeys_frozen_sensor(study):
    site = MockSite([MockDrive()], [Fault("frozen", 0.5, unit=SENSOR)])
    limits = {"max_settling": "20 s"}
    plant = booster(1, protection={"frozen_sensor": "2 s"}, commissioning=limits, control={"setpoint": "3 bar"})
    with wired_to(site) as clock:
        result = study(plant, bus_of(site), ARMED, _clock=clock)
    assert "frozen" in stopped(site, result, "protection") and result.duration_s < 4


def test_a_plc_in_stop_is_noticed_and_its_frozen_status_confirms_no_stop():
    site = MockSite([MockDrive(running=39.5, watchdog=60)], [Fault("frozen", 6)], noise=0.02)
    result = run(site, None, TAKEN, 60)
    assert "STOP" in result.reason and result.duration_s < 12 and result.stop_unconfirmed == ["P1"]


def test_a_status_that_froze_before_it_showed_the_start_confirms_no_stop():
    site = MockSite([drive := MockDrive(watchdog=60)], [Fault("frozen", 0.05, unit=1)])
    at_rest = drive.image(0)
    drive.image = lambda _: at_rest
    result = run(site, duration=2)
    assert site.drives[0].on and result.stop_unconfirmed == ["P1"] and "may be frozen" in result.alarms[-1]


@pytest.mark.parametrize("during", ["its sleep", "a reading", "a command"])
def test_no_run_word_follows_the_return_of_a_suspended_process(during):
    site, clock, back = MockSite([MockDrive("altivar", watchdog=60)]), LockstepClock(), []
    sleep_until = clock.sleep_until

    def suspending(moment):
        request = site.requests[-1][2] if site.requests else b"0"
        doing = "its sleep" if moment - clock.now() > 0.01 else "a reading" if request[0] == 3 else "a command"
        if moment > 5 and not back and doing == during:
            back.append(moment := moment + 20)
        sleep_until(moment)

    clock.sleep_until = suspending
    stopped(site, run(site, duration=60, clock=clock), "link")
    assert {values.get(8501) for time, values in site.drives[0].writes if time >= back[0]} == {7}


def test_urls_to_one_endpoint_share_their_options_and_may_not_contradict_each_other(tmp_path, monkeypatch):
    monkeypatch.setenv("PUMPSTATION_OPCUA_PASSWORD", "correct horse")
    url = "opc.tcp://127.0.0.1:1"
    source = f"{url}?node=ns=2;s=PT&scale=1bar&pki={tmp_path}&user=plc&timeout=3"
    with wired(booster(1), station.Bus(profile="generic", drive=url, pressure=source)) as wiring:
        shared = wiring.sensors.signals["pressure"].link.endpoint
    assert (shared.pki, shared.user, shared.timeout) == (tmp_path, "plc", 3)
    with pytest.raises(station.InputError, match=r"--pressure: gives user=plc .* another URL gives user=me"):
        station.probe(
            booster(1), station.Bus(profile="generic", drive=f"{url}?pki={tmp_path}&user=me", pressure=source)
        )


def test_a_sample_of_the_campaign_holds_both_rules():
    found = [trial(seed) for seed in range(25)]
    assert sum(each.unchecked_starts + each.unnamed for each in found) == 0
    assert {each.end for each in found} >= {"finished", "refused", "link"} and "error" not in {e.end for e in found}
    assert all(each.end == "finished" for each in found if each.harmless)

"""A run holds its peaks, and a size that is called safe is."""

import pytest
from pytest import approx

import station
from station.studies.size.search import least_proven
from tests import awkward
from tests.stations import build, document, fault, pipe

SMALL_VESSEL = [{"name": "V", "node": "station", "volume": "2 m3", "gas_volume": "0.75 m3"}]


def peak(result):
    return max(each.pressure_max_m for each in result.pipes.values())


def test_a_run_with_no_duration_holds_the_peak_of_a_slow_vessel():
    found = station.simulate(fault("run-ends-before-peak", vessels=SMALL_VESSEL))
    long = station.simulate(fault("run-ends-before-peak", vessels=SMALL_VESSEL, simulation={"duration": "1500 s"}))
    assert peak(found) == approx(peak(long), abs=0.02) and peak(found) > 102
    assert found.alarms and not any("too soon" in each for each in found.warnings + long.warnings)


def test_a_run_with_no_duration_holds_the_peak_of_a_very_long_main():
    nodes = [{"name": "top", "head": "200 m", "elevation": "0 m"}, {"name": "end", "demand": "60 m3/h"}]
    found = {"nodes": nodes, "pipes": [pipe("top", "end", 40_000, 250, wave_speed="300 m/s")]}
    found["events"] = [{"at": "1 s", "node": "end", "opening": 0, "over": "2 s"}]
    long = station.simulate(build(found | {"simulation": {"duration": "3000 s"}}))
    assert peak(station.simulate(build(found))) == approx(peak(long), abs=0.02)


def test_a_run_waits_for_a_cavity_to_collapse():
    found = document("rising-main", vessels=[], simulation={"duration": "300 s"})
    long = station.simulate(build(found))
    del found["simulation"]
    assert long.alarms and peak(station.simulate(build(found))) == approx(peak(long), rel=0.002)


def test_a_stated_duration_that_ends_too_soon_leads_the_findings_and_raises_the_later_alarm():
    result = station.run(fault("run-ends-before-peak", vessels=SMALL_VESSEL, simulation={"duration": "40 s"}))
    assert result.simulate.trend["time_s"][-1] == approx(40) and peak(result.simulate) < 100
    assert result.findings[0].startswith("The run of 40 s ends too soon") and result.findings[0] in result.warnings
    assert any(each.startswith("After the end of the run: Pressure exceeds the rating") for each in result.alarms)


@pytest.mark.parametrize("simulation", [{}, {"duration": "3 s"}])
def test_a_vessel_is_sized_past_its_last_peak_whatever_the_duration(simulation):
    assert station.size(fault("run-ends-before-peak", simulation=simulation)).vessel.smallest_m3 == approx(
        4.1, rel=0.02
    )


def closed_in(seconds, **sections):
    stages = [(1, 0.75, 5 / 11 * seconds), (1 + 9 / 11 * seconds, 0, 2 / 11 * seconds)]
    events = [{"at": f"{at} s", "valve": "V", "opening": to, "over": f"{over} s"} for at, to, over in stages]
    return station.simulate(fault("two-stage-closure", events=events, **sections))


def test_a_closure_in_two_stages_is_sized_whole():
    result = station.size(fault("two-stage-closure"))
    (closing,) = result.closing
    assert not closing.present_safe and result.alarms == ["The file closes V in 11 s, which is not safe."]
    assert not closed_in(closing.shortest_s, simulation={"duration": "600 s"}).alarms
    assert closed_in(0.95 * closing.shortest_s).alarms


def test_a_closure_is_not_made_safe_by_an_opening_that_cuts_it_short():
    shut = {"at": "1 s", "valve": "V", "opening": 0, "over": "2 s"}
    again = {"at": "4 s", "valve": "V", "opening": 1, "over": "200 s"}
    alone, both = (station.size(fault("two-stage-closure", events=events)) for events in ([shut], [shut, again]))
    assert both.closing[0].shortest_s >= 0.99 * alone.closing[0].shortest_s > 4


def test_a_harmless_closure_is_not_called_safe_while_a_later_one_bursts_the_main():
    events = [{"at": "1 s", "valve": "V", "opening": 0.95}, {"at": "100 s", "valve": "V", "opening": 0, "over": "1 s"}]
    result = station.size(fault("two-stage-closure", events=events))
    assert [each.present_safe for each in result.closing] == [False, False] and result.closing[1].shortest_s > 4
    assert "provided that the closure at 100 s is slowed too" in result.findings[0]


def test_an_answer_that_fails_its_proof_is_raised_until_it_passes():
    assert 7 < least_proven(lambda value: value > 7, 2.0, 0.1, 100) <= 1.02 * 7


def test_few_proofs_are_spent_where_the_peaks_never_pass():
    tried = []
    assert least_proven(tried.append, 0.001, 0.001, 16.0, left_open=lambda _: True) is None
    assert tried == [0.001, 0.01, 1.0, 16.0]


def test_a_motor_is_sized_at_its_own_speed():
    motor = station.size(fault("motor-60hz")).motors["P1"]
    assert motor.shaft_kw == approx(9.81 * 100 / 3600 * 48 / 0.75 * (1750 / 1450) ** 3) and motor.standard_kw == 37


@pytest.mark.parametrize("seed", [5])
def test_sizes_of_awkward_stations_hold_in_a_longer_run_and_beside_an_idle_part(seed):
    found = awkward.awkward_station(seed, devices=True)
    result = station.size(build(found))
    excesses = [awkward.excess(each, 5 * run.trend["time_s"][-1]) for each, run in awkward.sized_designs(found, result)]
    assert excesses and max(excesses) <= 1e-6
    twin = station.size(build(awkward.with_idle_part(found, seed % 3)))
    (answers, present), (others, other_present) = map(awkward.surge_verdicts, (result, twin))
    assert awkward.alike(answers, others, 0.05) and present == other_present

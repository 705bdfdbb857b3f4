import json

import numpy as np
import pytest
from pytest import approx

import station
from controllers.identification.process import ProcessModel
from controllers.identification.signals import Log, Signal
from station.report.parts.csv_text import to_csv
from station.report.save import to_json
from tests.processes import closed_loop, identify_early_step, open_loop, steps

FIRST = ProcessModel("first_order", 2.0, 4.0, 15.0)


def saved(folder, log, **columns):
    path = folder / "log.csv"
    table = {"Time (s)": log.output.time, "Speed (Hz)": log.input.values, "Pressure (bar)": log.output.values}
    path.write_text(to_csv(table | columns), encoding="utf-8")
    return path


def identified(folder, log, columns=None, **options):
    return station.identify(saved(folder, log, **columns or {}), input="speed", output="pressure", **options)


def test_the_command_gives_the_promised_keys_and_a_report(pumpstation, tmp_path):
    path = saved(tmp_path, open_loop(FIRST, 1))
    options = ["--input", "speed", "--output", "pressure", "--input-range", 50, "--output-range", 100]
    status, out, _ = pumpstation("identify", path, *options, "--json", "--out", "report")
    found = json.loads(out)
    model, gains = found["first_order"], found["gains"]
    assert (status, found["format"], found["verdict"]) == (0, 1, "good")
    assert [each[:30] for each in found["warnings"]] == ["A main rings more at low flow,"]
    assert (model["gain"], model["time_constant_s"], model["dead_time_s"]) == approx((2, 15, 4), rel=0.03)
    assert min(model["fit_pct"], model["validation_fit_pct"]) > 95
    assert model["intervals"]["gain"][0] < model["gain"] < model["intervals"]["gain"][1]
    assert (gains["kp_scaled"], gains["ki_per_s"]) == approx((2 * gains["kp"], gains["kp"] / gains["ti_s"]))
    assert "<svg" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "report" / "trend.csv").read_text().startswith("time_s,input,output,first_order,")


@pytest.mark.parametrize(
    "log",
    [
        open_loop(FIRST, 1, given=np.zeros(300), wander=0.3),
        open_loop(FIRST, 1, given=1e-3 * np.random.default_rng(1).standard_normal(300), drift=0.01),
        open_loop(FIRST, 1, given=0.01 * steps(300), noise=0.5),
        Log(Signal(np.arange(60.0), steps(60)), Signal(np.arange(60.0), np.full(60, 4.2))),
        closed_loop(FIRST, 1, 0.8, 15, setpoint=np.zeros(600), wander=0.3),
    ],
    ids=["still input", "noise as input", "steps under the noise", "frozen sensor", "feedback alone"],
)
def test_a_log_with_no_excitation_gets_that_answer_and_no_gains(tmp_path, log):
    result = identified(tmp_path, log)
    assert (result.verdict, result.gains, result.first_order) == ("no_excitation", None, None)
    assert "no excitation" in result.warnings[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 10])
def test_a_step_in_the_first_samples_gives_its_gain(tmp_path, seed):
    """benchmarks/early_steps.py does the same on 200 logs."""
    assert identify_early_step(seed, tmp_path) == ("good", approx(1, rel=0.1))


@pytest.mark.parametrize("lag", [8, 15, 20])
def test_a_step_before_the_log_is_asked_for_and_one_logged_twice_is_kept_whole(tmp_path, lag):
    time = np.r_[0.0, np.arange(100)]
    log = Log(Signal(time, np.r_[0, np.full(100, 5.0)]), Signal(time, 10 * (1 - np.exp(-time / lag))))
    assert identified(tmp_path, log).first_order.gain == approx(2, rel=0.01)
    late = Log(log.input.where(time > 0), log.output.where(time > 0))
    assert "--input-before" in identified(tmp_path, late).warnings[0]
    first = Log(Signal(time[1:], np.full(100, 5.0)), Signal(time[1:], log.output.values[1:]))
    assert identified(tmp_path, first, input_before=0).first_order.gain == approx(2, rel=0.01)


def test_no_gains_come_from_a_fit_against_the_plain_direction(tmp_path):
    result = identified(tmp_path, open_loop(FIRST, 1, given=np.repeat([0.0, 1.0], 100), drift=-0.05))
    assert (result.verdict, result.gains) == ("uncertain", None) and "contradicts" in result.warnings[0]


def test_no_gains_come_from_a_time_constant_that_the_log_leaves_open(tmp_path):
    result = identified(tmp_path, open_loop(FIRST, 3, given=steps(300, (0, 1, 0)), noise=1.05))
    assert (result.verdict, result.gains) == ("uncertain", None) and "time constant" in result.warnings[0]


def test_tags_with_their_own_times_and_a_table_with_none_give_the_same_model(tmp_path):
    log, long, bare = open_loop(FIRST, 1, given=steps(300)), tmp_path / "long.csv", tmp_path / "bare.csv"
    tags = {"MV": log.input.changes(), "PV": log.output}
    rows = [
        f"{tag},{time},{value}" for tag, own in tags.items() for time, value in zip(own.time, own.values, strict=True)
    ]
    long.write_text("\n".join(["Tag,Time (s),Value", *rows]))
    bare.write_text(to_csv({"MV": log.input.values, "PV": log.output.values}))
    for path in (long, bare):
        model = station.identify(path, input="MV", output="PV", sample_time="1 s").first_order
        assert (model.gain, model.time_constant_s, model.dead_time_s) == approx((2, 15, 4), rel=0.03)


def test_a_limit_cycle_is_said_plainly(tmp_path):
    result = identified(tmp_path, closed_loop(FIRST, 1, 0.8, 10, stiction=0.5, setpoint=np.full(900, 0.7)))
    assert (result.verdict, result.gains) == ("limit_cycle", None)
    assert "limit cycle" in result.warnings[0]
    assert "Limit cycle" in station.save(result, tmp_path)[0].read_text(encoding="utf-8")


def test_a_poor_fit_is_said_plainly(tmp_path):
    log = open_loop(FIRST, 1)
    log.output.values[:] += 3 * np.exp(-(((log.output.time - 330) / 40) ** 2))  # a load that the log does not hold
    result = identified(tmp_path, log)
    assert (result.verdict, result.gains) == ("poor_fit", None)
    assert "fit is poor" in result.warnings[0]


def test_fault_codes_and_missing_cells_do_not_move_the_fit(tmp_path):
    log = open_loop(FIRST, 1)
    log.output.values[[50, 333]], log.output.values[410:420], log.input.values[77] = (-9999, 1e30), np.nan, 32767
    result = identified(tmp_path, log)
    assert result.first_order.gain == approx(2, rel=0.01)
    assert sum("spike" in each or "taken as missing" in each for each in result.warnings) == 3


def test_a_long_log_is_averaged_and_a_part_can_be_picked(tmp_path):
    log = open_loop(ProcessModel("first_order", 2.0, 40.0, 150.0), 1, given=steps(10_200))
    assert identified(tmp_path, log, end="50 min").log.samples == 3001
    result = identified(tmp_path, log)
    assert any("averaged" in each for each in result.warnings)
    assert (result.first_order.time_constant_s, result.first_order.dead_time_s) == approx((150, 40), rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, 'name the controller.*"Speed \\(Hz\\)"'),
        ({"input": "sped", "output": "3"}, 'Did you mean "Speed'),
        ({"input": "3", "output": "pressure"}, "same column"),
        ({"input": "1", "output": "3"}, "time column"),
        ({"input": "2", "output": "3", "start": "2 h"}, "leave no samples"),
        ({"input": "2", "output": "3", "end": "5 m"}, "--end"),
        ({"input": "2", "output": "3", "end": 10}, "11 readings"),
        ({"input": "2", "output": "3", "input_range": 50}, "go together"),
        ({"input": "2", "output": "3", "max_sensitivity": float("nan")}, "from 1.05 to 4"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, options, message):
    with pytest.raises(station.InputError, match=f"log.csv.*{message}"):
        station.identify(saved(tmp_path, open_loop(FIRST, 1, given=steps(60))), **options)


def test_the_report_never_replaces_the_log(tmp_path):
    path = saved(tmp_path, open_loop(FIRST, 1, given=np.zeros(60))).rename(tmp_path / "trend.csv")
    with pytest.raises(station.InputError, match="is an input"):
        station.save(station.identify(path, input="2", output="3"), tmp_path)


def test_the_heater_log_gives_a_lag_of_minutes(shared_data):
    result = station.identify(shared_data / "apm_data_step_test.xlsx", input="2", output="3")
    model = result.first_order
    # Read off the log: 150 units raise it by 39 K in 190 s, and it has not settled.
    assert model.gain * 150 * (1 - np.exp(-(190 - model.dead_time_s) / model.time_constant_s)) == approx(39, rel=0.05)
    assert (result.verdict, model.validation_fit_pct > 90) == ("good", True)


@pytest.mark.parametrize(
    ("tag", "verdict", "words"),
    [("FIC46002", "good", "Recommended"), ("FIC20102", "poor_fit", "sticking"), ("PIC10201", "no_excitation", "fixed")],
)
def test_each_refinery_log_gets_its_answer(shared_data, tag, verdict, words):
    result = station.identify(shared_data / f"refinery_{tag}.txt", input="MV", output="PV")
    assert (result.verdict, result.log.setpoint[-2:], result.gains is None) == (verdict, "SV", verdict != "good")
    assert words in to_json(result)
    if verdict == "good":  # the setpoint's step of 4.24 took 2.2 more of the valve
        assert result.first_order.gain == approx(4.24 / 2.2, rel=0.05)

"""`calibrate` and `energy` on a station's own log. benchmarks/station_logs.py does the first test on 20 stations."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import station
from station.notes import Notes
from station.station_file.editing import edit
from station.studies.calibration.unknowns import Variants
from station.studies.logs import open_log
from station.studies.pump_log.line_ups import at_duty, least_power
from station.studies.pump_log.reading import read_pump_log
from station.studies.pump_log.roles import KINDS
from tests.lift_stations import lift_station
from tests.stations import ROOT

LOGS = ROOT / "tests/faults/logs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    made = lift_station(1, tmp_path_factory.mktemp("lift"))
    new = made.file.with_name("new.toml")
    return made, station.calibrate(station.load(made.file), made.log, check_from=made.half, to=new)


@pytest.fixture
def lift(tmp_path):
    changes = {f"pumps[{at}].motor.slip": "0 %" for at in (0, 1)}
    return edit(LOGS / "lift.toml", changes, to=tmp_path / "lift.toml")


def saved(folder, table):
    table.to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


def by_hand(wear=(0.08, 0.08), rows=200, level=None):
    """The pumps of lift.toml against its 28 m and its riser, each with its own meter."""
    rng = np.random.default_rng(0)
    level = np.full(rows, 2.0) if level is None else level
    speed = (0.975 + 0.02 * np.sin(np.arange(rows) / 9))[:, None] * np.array([[1, 0], [1, 1], [0, 1]])[
        np.arange(rows) // 10 % 3
    ]
    flows = np.zeros((rows, 2))
    for _ in range(50):
        head = 28 - level + 5 * (flows.sum(axis=1) / 3600 / (np.pi * 0.04)) ** 2 / 19.62
        flows = 400 * np.sqrt(np.maximum(40 * speed**2 - head[:, None] / (1 - np.array(wear)), 0) / 10)
    flows *= 1 + 0.003 * rng.standard_normal(flows.shape)
    table = {"Time": pd.date_range("2025-03-13", periods=rows, freq="15min"), "Sump (m)": level}
    for at in (0, 1):
        table |= {f"P{at + 1} (Hz)": 50 * speed[:, at], f"P{at + 1} (m3/h)": flows[:, at]}
    return pd.DataFrame(table)


def wears(found):
    return [found.pumps[name].wear_pct for name in ("P1", "P2")]


def test_the_unseen_half_is_predicted_on_a_station_of_another_form(site):
    made, found = site
    assert found.good and found.check.start == made.half[:16] and len(found.check.days) == 8
    assert max(abs(found.check.volume_error_pct), abs(found.check.energy_error_pct)) < 3
    assert abs(found.check.worst_day_error_pct) < 4
    assert found.agreement["flow"].scatter_pct == approx(7, abs=1)
    assert any(f"({100 * made.part_time:.0f} %) are means over a start" in each for each in found.log_notes)
    assert found.columns["power"]["P2.1"] == ["Pump power 2.1 (kW)"] and "pressure" not in found.columns


def test_pumps_are_ranked_by_the_efficiency_that_they_have_lost(site):
    made, found = site
    lost = {name: each.efficiency_lost_pct for name, each in found.pumps.items() if each.running_h}
    assert list(lost.values()) == sorted(lost.values(), reverse=True)
    assert lost == approx({name: 100 * each for name, each in made.efficiency_lost.items()}, abs=4)
    name, worst = next(iter(found.pumps.items()))
    taken = pd.read_csv(made.log)[f"Pump power {name[1:]} (kW)"].sum() / 4
    assert worst.overhaul_kwh == approx(taken * worst.efficiency_lost_pct / 100, rel=0.2)


def test_energy_sets_the_meters_beside_the_replay_and_better_operation(site, pumpstation, tmp_path):
    made, found = site
    code, out, _ = pumpstation(
        "energy", found.written, "--demand", made.log, "--level", "Water level L2", "--json", "--out", "out"
    )
    result, table = json.loads(out), pd.read_csv(made.log)
    metered = result["metered"]
    assert code == 0 and result["findings"][0].startswith("The meters show")
    assert metered["logged"]["electric_kwh"] == approx(table.filter(like="power").sum().sum() / 4)
    assert result["demand"]["volume_m3"] == approx(table.filter(like="Pump flow").sum().sum() / 4)
    assert metered["replay"]["electric_kwh"] == approx(metered["logged"]["electric_kwh"], rel=0.01)
    assert 0 < metered["best_pumps"]["saving_pct"] < metered["higher_level"]["saving_pct"] < 25
    assert "its replay and better operation" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_energy_warns_of_a_file_that_misses_the_log(lift):
    found = station.energy(lift, LOGS / "power-per-pump.csv", power=["P1 power", "P2 power"])
    assert found.metered.check.volume_error_pct > 5 and "Run calibrate" in found.warnings[0]


def test_energy_says_for_how_long_a_meter_gave_no_reading(lift, tmp_path):
    def warned(table):
        found = station.energy(lift, saved(tmp_path, table), power=["P1 power", "P2 power"])
        return any("a reading is missing" in each for each in found.warnings)

    table = pd.read_csv(LOGS / "power-per-pump.csv")
    assert warned(table.assign(**{"P1 power (kW)": table["P1 power (kW)"].mask(table.index // 60 == 1)}))
    assert not warned(table)


def test_energy_says_when_the_files_control_is_not_that_of_the_log(lift, tmp_path):
    def warned(share):
        table = pd.read_csv(LOGS / "power-per-pump.csv")
        table[["P1 power (kW)", "P2 power (kW)"]] *= share
        found = station.energy(lift, saved(tmp_path, table), power=["P1 power", "P2 power"])
        return any("not against the station as it ran" in each for each in found.warnings)

    assert warned(0.8) and not warned(1.0)


def test_the_best_line_up_is_that_of_a_search_through_every_split(lift):
    pumps = dict(enumerate(edit(lift.path, {"pumps[1].extra_power": "20 %"}).plant.pumps))
    flow, head = 700 / 3600, 27.0
    splits = [
        [at_duty(pumps[0], each, head), at_duty(pumps[1], flow - each, head)]
        for each in np.linspace(0.3, 0.7, 200) * flow
    ]
    best = min(
        (pair for pair in splits if max(each.frequency for each in pair) <= 1),
        key=lambda pair: sum(each.electric for each in pair),
    )
    assert list(least_power(pumps, flow, head).values())[::-1] == approx([each.frequency for each in best], abs=0.01)
    assert least_power(pumps, flow / 2, head)[1] == 0 and least_power(pumps, 2 * flow, head) is None


def test_extra_power_scales_the_shaft_power_and_nothing_else(lift):
    old, new = (station.steady(each).pumps["P1"] for each in (lift, edit(lift.path, {"pumps[0].extra_power": "4 %"})))
    assert (new.flow_m3h, new.shaft_kw) == approx((old.flow_m3h, 1.04 * old.shaft_kw))


@pytest.mark.parametrize("meters", ["each", "one"])
def test_each_pump_gets_its_own_wear_at_a_moving_level(lift, tmp_path, meters):
    table = by_hand((0.03, 0.11), level=2 + 1.5 * np.sin(np.arange(200) / 31))
    if meters == "one":
        table["Flow (m3/h)"] = table.pop("P1 (m3/h)") + table.pop("P2 (m3/h)")
    found = station.calibrate(lift, saved(tmp_path, table), to=tmp_path / "new.toml")
    assert wears(found) == approx([3, 11], abs=0.2) and list(found.pumps) == ["P2", "P1"]
    assert station.load(found.written).plant.pumps[1].set.pump.head.shutoff == approx(0.89 * 40, rel=0.003)


def test_what_comes_after_check_from_is_not_fitted(lift, tmp_path):
    table = by_hand()
    table.loc[100:, ["P1 (m3/h)", "P2 (m3/h)"]] *= 0.95
    for moment in ("25 h", "2025-03-14 01:00", "14.03.2025 01:00"):
        found = station.calibrate(lift, saved(tmp_path, table), check_from=moment)
        assert wears(found) == approx([8, 8], abs=0.2) and found.check.volume_error_pct == approx(5.3, abs=0.3)
    assert any("Trust no saving" in each for each in found.warnings)


def test_the_first_line_says_why_nothing_is_written(lift, pumpstation, tmp_path):
    table = by_hand()
    table.loc[100:, ["P1 (m3/h)", "P2 (m3/h)"]] *= 0.7
    code, out, _ = pumpstation("calibrate", lift.path, saved(tmp_path, table), "--check-from", "25 h", "--out", "out")
    assert code == 1 and "- Nothing is fitted and no file is written, because a fit on" in out.splitlines()[2]
    assert not list(tmp_path.glob("*calibrated*"))


def test_tags_with_their_own_times_are_joined(lift, tmp_path):
    """The frequencies are stored on change and the flow is a running total, all in the long form."""
    table = by_hand()
    table["Total (m3)"] = (table.pop("P1 (m3/h)") + table.pop("P2 (m3/h)")).cumsum().shift(fill_value=0) / 4
    long = table.melt("Time", var_name="Tag", value_name="Value")
    long = long[long.Value != long.groupby("Tag").Value.shift()].sort_values("Time", kind="stable")
    long.loc[long.Tag == "P2 (Hz)", "Time"] += pd.Timedelta("120 ms")
    found = station.calibrate(lift, saved(tmp_path, long), flow="Total")
    assert wears(found) == approx([8, 8], abs=0.2) and abs(found.check.volume_error_pct) < 0.3


def test_a_pump_that_cycles_within_most_rows_runs_part_time(lift, tmp_path):
    rng = np.random.default_rng(0)
    share = np.repeat(np.arange(400) % 2, rng.integers(100, 500, 400))[:90_000].reshape(-1, 150).mean(axis=1)
    table = {"t (h)": np.arange(600) / 4, "P1 (Hz)": 49.09 * share, "P2 (Hz)": 0, "Flow (m3/h)": 400.3 * share}
    found = station.calibrate(lift, saved(tmp_path, pd.DataFrame(table)))
    assert found.pumps["P1"].wear_pct == approx(8, abs=0.3) and abs(found.check.volume_error_pct) < 1
    assert found.pumps["P1"].running_h == approx(share.sum() / 4, rel=0.01)


def test_meters_that_are_not_the_pumps_own_are_added(lift, tmp_path):
    table = by_hand()
    table["North (m3/h)"] = table["South (m3/h)"] = (table.pop("P1 (m3/h)") + table.pop("P2 (m3/h)")) / 2
    found = station.calibrate(lift, saved(tmp_path, table), flow=["North", "South"])
    assert wears(found) == approx([8, 8], abs=0.2) and list(found.columns["flow"]) == ["station"]


def test_a_table_with_no_times_takes_a_sample_time(lift, tmp_path):
    found = station.calibrate(lift, saved(tmp_path, by_hand().drop(columns="Time")), sample_time="15 min")
    assert found.pumps["P1"].running_h == approx(35)


def test_a_column_in_metres_with_no_telling_name_is_left_and_named(lift, tmp_path):
    found = station.calibrate(lift, saved(tmp_path, by_hand().rename(columns={"Sump (m)": "L2 (m)"})))
    assert set(found.columns) == {"frequency", "flow"} and '"L2 (m)" is not used' in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--level", "Sump", "--level", "Sump"], "--level: is given 2 times"),
        (["--level", "Sump", "--pressure", "Sump"], "named for two things"),
        (["--flow", "4", "--flow", "4"], "count it twice"),
        (["--flow", "P1=4"], "has no flow for P2"),
        (["--check-from", "2031-01-01"], "0 to check"),
        (["--check-from", "soon"], "--check-from"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(lift, pumpstation, tmp_path, options, message):
    code, _, errors = pumpstation("calibrate", lift.path, saved(tmp_path, by_hand()), *options)
    assert code == 2 and message in " ".join(errors.split())


def test_the_meter_of_a_pump_with_a_main_of_its_own_counts_in_the_volume(lift, tmp_path):
    stub = {"name": "stub", "from": "outlet", "to": "station", "length": "1 m", "diameter": "1 m"}
    own = edit(lift.path, {"pumps[1].to": "outlet", "pipes[1]": stub, "nodes[1]": {"name": "outlet"}})
    table = by_hand(rows=60)
    found = station.energy(own, saved(tmp_path, table), level="Sump")
    assert found.metered.check.volume_m3 == approx(table.filter(like="m3/h").sum().sum() / 4)


def test_the_static_head_moves_the_delivery_and_no_second_well(lift):
    well = {"name": "well", "head": "2 m"}
    variants = Variants(edit(lift.path, {"pumps[1].from": "well", "nodes[1]": well}))
    assert variants.changes({"static_head": 3.0}, 4) == {"nodes[0].head": "31.00 m"}


@pytest.mark.parametrize(
    ("heading", "options", "said"),
    [
        ("Power (kVA)", {}, '"Power (kVA)" is not used. If it is the power, give --power'),
        ("Pressure, bar(a)", {}, "is not used. If it is the pressure"),
        ("Power (kW)", {"value": np.nan}, "holds no numbers, and is not used"),
        ("XT7", {"units": {"power": "kW"}}, "A unit is given for the power, but no column is"),
    ],
)
def test_a_column_or_a_unit_that_is_not_used_is_named(lift, tmp_path, heading, options, said):
    reader = open_log(saved(tmp_path, by_hand(rows=60).assign(**{heading: options.get("value", 50.0)})), *[None] * 5)
    found = read_pump_log(notes := Notes(lift), reader, dict.fromkeys(KINDS), options.get("units", {}))
    assert list(found.measurements.channels) == ["flow"] and [each for each in notes.warnings if said in each]


def test_one_pumps_column_is_not_taken_for_the_stations_unsaid(lift, tmp_path):
    reader = open_log(saved(tmp_path, by_hand(rows=60).drop(columns="P2 (m3/h)")), *[None] * 5)
    read_pump_log(notes := Notes(lift), reader, dict.fromkeys(KINDS), {})
    assert '"P1 (m3/h)" is taken as the flow of all the pumps' in notes.warnings[-1]

"""Savings and sizes on networks unlike one main: with boosters, summits, second supplies and floating tanks."""

import re
import tomllib

import pytest
from pytest import approx

import station
from tests.stations import ROOT, build, document, fault, pipe, pump

PATTERN = {"pattern": [0.3, 1.0, 1.3, 0.8]}
BOOSTED = str(ROOT / "tests/faults/shapes/boosted-zone")


@pytest.fixture(autouse=True)
def no_range(monkeypatch):
    """The range of a saving takes most of the time, and is not what is tested here."""
    monkeypatch.setattr("station.studies.energy.saving.variations", lambda _: ())


def town(nodes=(), pipes=(), main=None, **sections):
    """A VFD holds far more than the town needs."""
    own = {"name": "town", "elevation": "5 m", "demand": "60 m3/h", "min_pressure": "15 m"}
    found = {"pumps": [pump(drive={"min_frequency": "10 Hz"}, motor={})], "nodes": [own, *nodes], "demand": PATTERN}
    found |= {"pipes": [pipe("station", "town", 1000, 150, **main or {}), *pipes]}
    return found | {"control": {"setpoint": "48 m", "kp": 0.2}} | sections


def with_unrelated_booster(found):
    """It draws from a pond of its own."""
    nodes = [{"name": "pond", "head": "0 m"}, {"name": "farm", "demand": "0.001 m3/h"}]
    curve = [{"flow": f"{flow} m3/h", "head": f"{head} m"} for flow, head in ((0, 20), (1, 15), (2, 5))]
    booster = {"name": "B", "from": "pond", "to": "farm", "curve": curve}
    return found | {"nodes": found["nodes"] + nodes, "boosters": [booster]}


def floating_tower(**sections):
    tower = {"name": "tower", "elevation": "30 m", "head": "33 m", "tank": {"diameter": "10 m", "max_level": "6 m"}}
    return town([tower], [pipe("town", "tower", 100, 200)], **sections)


def test_an_unrelated_booster_changes_no_saving():
    found = floating_tower(control={"setpoint": "41 m", "kp": 0.2})
    plain, other = (station.energy(build(each)) for each in (found, with_unrelated_booster(found)))
    assert list(other.strategies) == list(plain.strategies)
    assert other.saving.electric_kwh == approx(plain.saving.electric_kwh, rel=0.01)


def test_pumps_with_no_controller_are_not_switched_by_a_tank_that_a_booster_fills():
    found = document(BOOSTED) | {"control": {"strategy": "fixed", "setpoint": "5 bar"}}
    result = station.energy(build(found))
    assert result.strategies["on_off"].level_min_m is None and result.floor_kwh is None
    assert not any(each.shortfall_m3 for each in result.strategies.values())


def test_the_design_head_serves_the_town_before_a_booster():
    found = document(BOOSTED)
    found["nodes"][0]["min_pressure"] = "30 m"
    head = station.size(build(found)).design_head_m
    run = station.steady(build(found | {"control": {"setpoint": f"{head} m"}}))
    assert run.nodes["town"].pressure_m == approx(30, abs=0.01)


HYDRANT = {"name": "top", "elevation": "22 m", "min_pressure": "10 m"}
SUMMIT = {"profile": [{"distance": "500 m", "elevation": "32 m"}]}


@pytest.mark.parametrize(
    "found", [town([HYDRANT], [pipe("town", "top", 50)]), town(main=SUMMIT)], ids=["node", "summit"]
)
def test_a_lower_setpoint_and_the_design_head_hold_up_a_place_that_takes_no_water(found):
    def least_margin(setpoint, demand):
        nodes = [found["nodes"][0] | {"demand": f"{demand} m3/h"}, *found["nodes"][1:]]
        run = station.steady(build(found | {"nodes": nodes, "control": {"setpoint": f"{setpoint} m"}}))
        return run.nodes["top"].pressure_m - 10 if "top" in run.nodes else run.pipes["station-town"].pressure_min_m

    assert least_margin(station.size(build(found)).design_head_m, 60) == approx(0, abs=0.01)
    result = station.energy(build(found))
    lower = result.measures["setpoint"].setpoint_m
    assert least_margin(lower, 78) == approx(0, abs=0.01)
    assert any(f"lower setpoint, of {lower:.4g} m at station," in each for each in result.findings)


def test_no_lower_setpoint_is_offered_that_lets_another_supply_do_the_work():
    nodes = [{"name": "neighbour", "head": "28 m"}, {"name": "link"}]
    valve = {"name": "V", "from": "link", "to": "town", "diameter": "50 mm", "check": True}
    found = town(nodes, [pipe("neighbour", "link", 200, 50)], valves=[valve])
    assert "setpoint" not in station.energy(build(found)).measures


def test_flow_compensation_that_is_in_place_is_not_saved_again():
    control = {"setpoint": "48 m", "kp": 0.2, "compensation": {"reduction": "4 m", "flow": "78 m3/h"}}
    result = station.energy(build(town(control=control)))
    now, remote = (result.strategies[name].electric_kwh for name in ("as_described", "speed_remote"))
    assert result.measures["remote_sensor"].electric_kwh == approx(now - remote, rel=0.02)


def test_the_riser_of_a_floating_tower_is_sized_for_the_demand_with_the_pumps_off():
    levels = {"sensor": {"node": "tower"}, "control": {"levels": [{"start": "2 m", "stop": "5 m"}]}}
    found = floating_tower(**levels, pumps=[pump(flow=65, head=42, motor={})])
    assert abs(station.steady(build(found)).pipes["town-tower"].flow_m3h) < 15
    assert station.size(build(found)).pipes["town-tower"].flow_m3h == approx(60)


def test_the_pipe_behind_a_tower_is_sized_for_the_design_flow():
    result = station.size(build(document("water-tower", sizing={"daily_volume": "2400 m3", "own_use": "0 %"})))
    assert result.pipes["supply"].flow_m3h == approx(100)
    assert result.pipes["main"].flow_m3h == approx(station.steady(build(document("water-tower"))).pumps["P1"].flow_m3h)


def test_the_pipe_before_a_pressure_switch_s_vessel_is_sized_for_the_pump_s_flow():
    vessel = {"name": "V", "node": "station", "volume": "8 m3", "precharge": "36 m"}
    control = {"strategy": "on-off", "setpoint": "40 m", "cut_out": "50 m"}
    plant = build(town([{"name": "suction"}], [pipe("source", "suction", 20)], vessels=[vessel], control=control))
    assert station.size(plant).pipes["source-suction"].flow_m3h == approx(station.steady(plant).pumps["P1"].flow_m3h)


def transfer(**sections):
    main = pipe("station", "lake", 3000, 150, **sections.pop("main", {}))
    return {"pumps": [pump(motor={})], "nodes": [{"name": "lake", "head": "15 m"}], "pipes": [main]} | sections


def test_a_size_for_a_main_that_boils_on_its_summit_says_so():
    result = station.size(build(transfer(main={"profile": [{"distance": "2800 m", "elevation": "35 m"}]})))
    assert result.alarms[0].startswith("Pressure falls to vapour pressure in steady flow")


def test_a_transfer_that_does_best_at_a_middling_speed_for_part_of_the_time_says_so():
    demand = {"volume": "100000 m3"}
    (said,) = [each for each in station.energy(build(transfer(demand=demand))).warnings if "could save more" in each]
    flow, kwh = re.search(r"At (.*?) for .* about (.*?) kWh", said).groups()
    driven = transfer(demand=demand, pumps=[pump(motor={}, drive={})], control={"setpoint": flow})
    taken = station.energy(build(driven)).strategies["as_described"].electric_kwh
    assert taken == approx(float(kwh.replace(" ", "")), rel=0.01)


def test_a_timer_that_cannot_deliver_the_demand_is_named():
    rules = [
        {"when": [{"from": "22:00", "to": "06:00"}], "pump": "P1", "start": True},
        {"when": [{"from": "06:00", "to": "22:00"}], "pump": "P1", "stop": True},
    ]
    assert any("only 33 % of the demand" in each for each in station.energy(build(transfer(rules=rules))).warnings)


def test_a_tower_behind_a_booster_is_sized_for_its_own_zone():
    found = document(BOOSTED)
    found["nodes"][3]["min_pressure"] = "35 m"
    tower = station.size(build(found)).towers["t"]
    assert (tower.dictating_node, tower.head_m) == ("hill", approx(90.8, abs=0.1))


def test_a_wet_well_s_alternatives_keep_up_with_its_peak():
    found = fault("overflowing-well", demand={"pattern": [0.4, 0.4, 1.0, 1.55, 1.2, 1.0, 1.4, 0.7]})
    result = station.energy(found)
    assert result.slow_speed_pct < 100
    assert not any(each.shortfall_m3 for each in result.strategies.values())


def test_a_saving_in_a_wet_well_says_when_the_main_is_not_scoured():
    found = document("wet-well")
    found["pipes"][0]["diameter"] = "300 mm"
    assert any("scour" in each for each in station.energy(build(found)).warnings)


def test_the_weaker_of_two_pumps_decides_whether_the_main_is_scoured():
    found = document("wet-well")
    found["pumps"][1]["rated_flow"] = "12 L/s"
    result = station.size(build(found))
    assert result.scouring.frequency_hz is None and any(each.startswith("P2 alone") for each in result.warnings)


def test_the_cheap_hours_count_their_starts_and_warn_past_the_motor_s_limit():
    band = {"setpoint": "5.5 m", "cut_out": "5.7 m"}
    found = document(str(ROOT / "tests/faults/operation/tower-night-tariff"), control=band)
    found["nodes"][0] |= {"head": "38.6 m", "tower": {"diameter": "4.5 m", "min_level": "1 m", "max_level": "6 m"}}
    found["nodes"][1]["demand"] = "10 m3/h"
    result = station.energy(build(found))
    plan, week = result.cheap_hours, station.operate(build(found | tomllib.loads(result.cheap_hours.settings)))
    (run,) = week.pumps.values()
    assert (plan.starts_per_day, plan.most_starts_per_h) == (approx(run.starts / 7, rel=0.05), run.most_starts_per_h)
    assert any("times in an hour" in each for each in result.warnings)


def test_a_closed_circuit_is_offered_no_pressure_switch_and_is_told_its_least_differential_pressure():
    result = station.energy(build(document("chilled-water")))
    lower = result.measures["setpoint"]
    assert "on_off" not in result.strategies and (lower.node, lower.reference) == ("far in", "far out")
    at, under = (
        document("chilled-water", control={"setpoint": f"{share * lower.setpoint_m} m"}) for share in (1, 0.95)
    )
    assert [station.operate(build(each), "1 d").shortfall_m3 > 0 for each in (at, under)] == [False, True]


def test_the_steady_state_names_a_starved_coil():
    result = station.steady(build(document("chilled-water", control={"setpoint": "0.3 bar"})))
    assert any("cannot be met at far coil" in each for each in result.warnings)


def test_days_of_operation_name_a_starved_coil():
    result = station.operate(fault("chilled-water", control={"setpoint": "8 psi"}), "1 d")
    assert result.shortfall_m3 > 0.01 * result.delivered_m3 > 0 and "too low at coil" in result.findings[0]
    assert station.operate(build(document("chilled-water")), "1 d").shortfall_m3 == 0


def test_days_of_operation_name_a_vacuum_on_a_summit_and_a_node_under_its_pressure():
    result = station.operate(build(town([HYDRANT], [pipe("town", "top", 50)], SUMMIT, control={"setpoint": "33 m"})))
    assert any("below atmospheric in operation at pipe station-town" in each for each in result.warnings)
    assert any("top" in each and "min_pressure" in each for each in result.warnings)

"""Each strategy against closed forms. The pump is H = 60 - 12 (Q / 100)^2 in m and m3/h, with no slip."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import station
from station.report.save import to_json
from station.simulation.operating_point import DutySolver
from station.simulation.pump_point import pump_points
from station.studies.energy.dispatch import Fleet
from station.studies.energy.duties import Duties
from tests.stations import build, document, pipe, pump, random_station

RATED_KW = 9.81 * 100 / 3600 * 48 / 0.75
FRICTION = 0.02 * 1000 / 0.15 / (2 * 9.81) / (3600 * np.pi * 0.075**2) ** 2  # m per (m3/h)^2
USES = ("drive_loss", "motor_loss", "pump_loss", "throttle_loss", "bypass_loss", "network_loss", "delivered")


def shaft_kw(flow, speed=1.0):
    similar = flow / speed / 100
    return RATED_KW * (0.4 + 0.7 * similar - 0.1 * similar**2) * speed**3 * 0.75 / (1 - 0.25 * speed**-0.1)


def flow_at(head):
    return 100 * np.sqrt((60 - head) / 12)


def over_a_cycle(value, demand, low=45, high=51):
    """The mean of a function of the running pump's flow, by a fine sum. A pump that cannot reach cut-out runs on."""
    if flow_at(high) < demand:
        return value(demand)
    heads = low + (high - low) * (np.arange(20_000) + 0.5) / 20_000
    water = (heads + 101325 / 9810) ** (-1 - 1 / 1.2)
    running = water / (flow_at(heads) - demand)
    return np.sum(running * value(flow_at(heads))) / np.sum(running + water / demand)


def main(pattern=(0.5, 0.8), setpoint=45, node=None, **sections):
    end = {"name": "end", "elevation": "15 m", "demand": "100 m3/h", "min_pressure": "10 m"} | (node or {})
    found = {"pumps": [pump(drive={})], "nodes": [end], "pipes": [pipe("station", "end", 1000, 150)]}
    found |= {"control": {"setpoint": f"{setpoint} m", "kp": 0.2, "cut_out": f"{setpoint + 6} m"}}
    return build(found | {"demand": {"pattern": list(pattern)}} | sections)


def test_each_strategy_takes_the_shaft_power_of_its_closed_form():
    result, flows = station.energy(main()), np.array([50.0, 80.0])
    remote = 45 - FRICTION * (80**2 - flows**2)
    expected = {
        "as_described": shaft_kw(flows, np.sqrt((45 + 12 * (flows / 100) ** 2) / 60)),
        "speed_lowest": shaft_kw(flows, np.sqrt((25 + FRICTION * 80**2 + 12 * (flows / 100) ** 2) / 60)),
        "throttle": shaft_kw(flows),
        "bypass": shaft_kw(flow_at(45)),
        "on_off": [over_a_cycle(shaft_kw, each) for each in flows],
        "speed": shaft_kw(flows, np.sqrt((45 + 12 * (flows / 100) ** 2) / 60)),
        "speed_remote": shaft_kw(flows, np.sqrt((remote + 12 * (flows / 100) ** 2) / 60)),
    }
    found = {name: each.shaft_kwh / 8760 for name, each in result.strategies.items()}
    assert found == approx({name: np.mean(each) for name, each in expected.items()}, rel=1e-6)
    assert result.floor_kwh == approx(8760 * np.mean(9.81 * flows / 3600 * (25 + FRICTION * flows**2)))
    assert result.strategies["bypass"].bypass_loss_kwh == approx(8760 * 9.81 * 45 * (flow_at(45) - 65) / 3600)
    assert not any(result.strategies[name].drive_loss_kwh for name in ("throttle", "bypass", "on_off"))


def test_on_off_runs_for_its_share_of_the_time_and_sizes_its_vessel():
    on_off = station.energy(main()).strategies["on_off"]
    assert on_off.running_h == approx(8760 * np.mean([over_a_cycle(np.ones_like, each) for each in (50, 80)]))
    assert on_off.storage_m3 == approx(100 / (4 * 10))
    assert on_off.vessel_m3 == approx(2.5 * (51 + 10.33) / 6, rel=1e-3)


def test_a_pressure_switch_on_too_small_a_vessel_is_warned_of():
    result = station.energy(build(document("booster-set", control={"strategy": "on-off"})))
    assert result.saving.after == "speed"
    assert any("On/off control needs" in each for each in result.warnings)


def test_hours_near_the_best_point_follow_the_speed():
    found = station.energy(main(pattern=(0.5, 0.75, 0.9, 0.0), setpoint=42)).strategies
    assert (found["throttle"].near_best_h, found["speed"].near_best_h) == approx((2190, 4380))
    assert found["speed"].running_h == approx(6570)


def test_a_bypass_opens_no_further_than_the_end_of_the_curve():
    result = station.energy(main(pattern=(0.3,), setpoint=28))
    assert result.strategies["bypass"].shaft_kwh == approx(8760 * shaft_kw(150))


def test_the_file_s_compensation_and_a_remote_sensor_each_add_their_strategy():
    rule = {"setpoint": "45 m", "kp": 0.2, "compensation": {"flow": "100 m3/h", "reduction": "12 m"}}
    result = station.energy(main(pattern=(0.5,), control=rule))
    assert result.saving.after == "speed_compensated"
    assert result.strategies["speed_compensated"].shaft_kwh == approx(8760 * shaft_kw(50, np.sqrt((36 + 3) / 60)))
    far = station.energy(main(setpoint=12, sensor={"node": "end"})).strategies
    near = station.energy(main(control={"setpoint": f"{27 + FRICTION * 6400} m", "strategy": "fixed"})).strategies
    assert far["speed_header"].electric_kwh == approx(near["speed"].electric_kwh)
    assert far["speed"].electric_kwh == approx(near["speed_remote"].electric_kwh)
    assert "speed_remote" not in far


def test_lower_pressure_leaks_less_water():
    leak = {"leak": {"flow": "5 m3/h", "pressure": "20 m", "exponent": 1.0}}
    result = station.energy(main(pattern=(0.3, 0.8), setpoint=12, node=leak, sensor={"node": "end"}))
    assert result.strategies["speed"].leakage_m3 == approx(8760 * 5 * 12 / 20)
    assert result.strategies["speed_header"].leakage_m3 > 1.2 * result.strategies["speed"].leakage_m3
    assert result.strategies["speed"].volume_m3 == approx(8760 * 55)


def test_a_peak_beyond_the_pump_is_a_stated_shortfall():
    result = station.energy(main(pattern=(0.5, 1.6)))
    speed = result.strategies["speed"]
    reached = np.sqrt(45 / (12e-4 + FRICTION + 10 / 160**2))  # the consumer is an orifice below its 10 m
    assert (speed.shortfall_h, speed.low_pressure_h) == approx((4380, 4380))
    assert speed.shortfall_m3 == approx(4380 * (160 - reached))
    assert any("Under every strategy, the pumps cannot hold" in each for each in result.warnings)


def test_no_saving_is_claimed_for_delivering_less():
    slow = pump(drive={"max_frequency": "45 Hz"}, motor={"power": "30 kW", "slip": "0 %", "frequency": "50 Hz"})
    found = station.energy(main(pattern=(0.95,), pumps=[slow], control={"setpoint": "45 m", "strategy": "fixed"}))
    assert found.strategies["speed"].electric_kwh < found.strategies["throttle"].electric_kwh
    assert found.strategies["speed"].saving_kwh == found.saving.electric_kwh == 0


def test_into_a_reservoir_on_off_runs_at_the_natural_point_and_leaks_are_pumped_too():
    tank = {"nodes": [{"name": "end", "head": "35 m"}], "control": {}, "pumps": [pump()]}
    result, natural = station.energy(main(pattern=(0.5,), **tank)), np.sqrt(25 / (12e-4 + FRICTION))
    assert result.saving.before == "on_off"
    assert result.strategies["on_off"].shaft_kwh == approx(8760 * 0.5 * shaft_kw(natural))
    leaking = [pipe("station", "end", 1000, 150, leak={"flow": "3 m3/h", "pressure": "10 m"})]
    speed = station.energy(main(pattern=(0.5,), pipes=leaking, **tank)).strategies["speed"]
    assert speed.leakage_m3 > 0
    assert speed.shortfall_m3 == 0


def test_a_consumer_that_is_cut_off_leaves_no_floor():
    shut = [{"name": "V", "from": "end", "to": "beyond", "diameter": "100 mm", "opening": 0}]
    nodes = [
        {"name": name, "elevation": "15 m", "demand": "40 m3/h", "min_pressure": "10 m"} for name in ("end", "beyond")
    ]
    result = station.energy(main(valves=shut, nodes=nodes))
    assert result.floor_kwh is None
    assert result.strategies["speed"].shortfall_m3 == approx(result.demand.volume_m3 / 2, rel=1e-5)


def test_alike_pumps_stage_where_one_runs_out_or_two_draw_less():
    motor = {"power": "22 kW", "slip": 0, "efficiency": "100 %"}
    pumps = [pump(name, motor=motor, drive={"efficiency": "100 %"}, max_flow="220 m3/h") for name in ("A", "B")]
    found = station.energy(main(pumps=pumps, setpoint=20, node={"elevation": "0 m"}, pipes=[pipe("station", "end", 1)]))
    flows = np.linspace(60, 170, 2000)
    one, two = (count * shaft_kw(flows / count, np.sqrt((20 + 12e-4 * (flows / count) ** 2) / 60)) for count in (1, 2))
    first, second = found.strategies["speed"].stages
    assert (first.pumps, second.pumps) == (["A"], ["A", "B"])
    assert first.to_m3h == second.from_m3h == approx(flows[np.argmax(two < one)], rel=2e-3)
    assert second.to_m3h == approx(2 * flow_at(20), rel=2e-3)


@pytest.mark.parametrize("flow", [20, 55, 90, 140, 190])
def test_unlike_pumps_get_the_best_combination_that_the_network_solver_finds(flow):
    small = pump("small", 58, 40, 47, drive={}, motor={"power": "11 kW"})
    mains = pump("mains", 62, 60, 46, motor={"power": "15 kW"})
    pumps = [pump("large", drive={}, motor={"power": "22 kW"}), small, mains]
    plant = main(pumps=pumps, node={"elevation": "0 m"}, pipes=[pipe("station", "end", 1)])
    solver, powers = DutySolver(plant), []
    for chosen in product((False, True), repeat=3):
        running = {each["name"] for each, runs in zip(pumps, chosen, strict=True) if runs}
        state = solver.state(running, solver.output(running, flow / 100), flow / 100)
        points = pump_points(state)
        if abs(solver.excess(state)) < 1e-4 and not any(each.faults() for each in points):
            powers.append(sum(each.electric for each in points))
    best = Fleet(Duties(plant), plant.plant.pumps, converters=True).choose(np.array([flow / 3600]), np.array([45.0]))
    assert best.running.electric[0] == approx(min(powers), rel=1e-5)


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.lists(st.floats(0.02, 1.6), min_size=1, max_size=4))
def test_no_strategy_beats_the_floor_and_volumes_match_or_a_shortfall_is_stated(seed, pattern):
    try:
        result = station.energy(build(random_station(seed, disturbed=False) | {"demand": {"pattern": pattern}}))
    except station.InputError:
        return
    for name, each in result.strategies.items():
        assert each.volume_m3 + each.shortfall_m3 == approx(result.demand.volume_m3, rel=1e-4), name
        if each.shortfall_m3:
            assert any("cannot be met" in warning for warning in result.warnings)
        elif result.floor_kwh is not None:
            assert each.shaft_kwh - each.pump_loss_kwh >= (1 - 1e-5) * result.floor_kwh, name
        parts = [getattr(each, f"{use}_kwh") for use in USES]
        assert sum(parts) == approx(each.electric_kwh)
        assert min(parts) >= -1e-6 * each.electric_kwh, name
    assert result.saving.electric_low_kwh <= result.saving.electric_kwh <= result.saving.electric_high_kwh
    assert "NaN" not in to_json(result)


def test_a_large_shortfall_is_said_first_and_no_floor_is_quoted():
    findings = station.energy(main(pattern=(0.5, 4))).findings
    assert findings[0].startswith("The station delivers only")
    assert not [each for each in findings if "With no losses" in each or "Subotin" in each]

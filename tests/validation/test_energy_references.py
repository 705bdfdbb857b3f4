"""The energy study and its loss models against other solvers and published figures. docs/energy.md has the sources."""

import json
import sys
import tomllib

import numpy as np
import pytest
from pytest import approx

import station
from plant_models.components.drive import drive_loss
from plant_models.components.motor import class_efficiency, motor_loss
from station.cli import main
from station.simulation.pump_point import pump_point
from station.studies.energy.dispatch import Fleet
from station.studies.energy.duties import Duties
from station.studies.energy.paper_method import paper_method
from station.studies.energy.strategies import Targets
from tests.stations import ROOT, build, document, pipe, pump

DMA_5 = {"column": "DMA 5 (L/s)", "volume": "760000 m3"}


def test_the_metered_year_on_the_reference_case_agrees_with_the_second_solver(cases, shared_data):
    result = station.energy(station.load(cases / "main-pipeline.toml"), shared_data / "bwdf_inflow_2022.csv", **DMA_5)
    throttle, speed = result.strategies["throttle"], result.strategies["speed"]
    assert (throttle.shaft_kwh, speed.shaft_kwh) == approx((876_900, 814_700), rel=2e-4)
    assert speed.shaft_saving_pct == approx(7.1, abs=0.1)
    assert (throttle.volume_m3, speed.volume_m3) == approx((760_000, 760_000))


def test_the_command_gives_the_paper_s_year_and_reports_the_gaps(shared_data, monkeypatch, capsys):
    arguments = ["energy", ROOT / "configs/main-pipeline.toml", "--demand", shared_data / "bwdf_inflow_2022.csv"]
    arguments += ["--column", DMA_5["column"], "--volume", DMA_5["volume"], "--json"]
    monkeypatch.setattr(sys, "argv", ["pumpstation", *map(str, arguments)])
    with pytest.raises(SystemExit, match="0"):
        main()
    found = json.loads(capsys.readouterr().out)
    assert (found["paper"]["throttle_kwh"], found["paper"]["speed_kwh"]) == approx((1_102_000, 623_200), rel=2e-4)
    assert round(found["paper"]["saving_pct"]) == 43
    assert (found["demand"]["gaps_filled"], found["demand"]["filled_h"], found["demand"]["period_h"]) == (17, 66, 8760)
    assert [each[:20] for each in found["warnings"]] == ["Filled 14 short gaps", "Filled 3 long gaps ("]
    assert found["findings"][0].startswith("A VFD saves little")
    assert [month["month"] for month in found["months"]] == [f"2022-{month:02}" for month in range(1, 13)]


def test_the_paper_s_table_of_powers():
    method = paper_method(station.load(ROOT / "configs/main-pipeline.toml"))
    assert method.throttled(np.array([0, 150]) / 3600) == approx([34_500, 192_381], rel=1e-4)
    assert method.speed_controlled(np.array([60, 105]) / 3600) == approx([21_457, 115_000], rel=1e-4)


def test_the_paper_s_table_of_curves():
    old, new = (station.load(ROOT / f"configs/{name}.toml").plant.pumps for name in ("old-station", "main-pipeline"))
    curves = [each.set.pump.head for each in (*old, *new)]
    assert [each.steepness for each in curves] == approx([2916.0, 24098, 24685.71], rel=1e-4)
    assert sum(pump_point(each, 1.0, 115 / 3600).head for each in old) == approx(282.9, abs=0.05)
    assert pump_point(new[0], 1.0, 150 / 3600).head == approx(272.14, abs=0.005)


def epanet_energy(wntr, folder, demands, speeds):
    """The shaft kWh of the pump below, and its flows, with EPANET's own hydraulics and efficiency at part speed."""
    flows = np.linspace(0, 180, 37)
    heads = 60 - 12 * (flows / 100) ** 2
    rated = 9.81 * 100 / 3600 * 48 / 0.75
    power = rated * (0.4 + 0.7 * flows / 100 - 0.1 * (flows / 100) ** 2)  # so that efficiency peaks at 100 m3/h
    efficiency = 100 * 9.81 * flows / 3600 * heads / power
    lines = [
        *("[RESERVOIRS]", "well 0", "[JUNCTIONS]", "station 0", "end 15 1 demand"),
        *("[PIPES]", "main station end 1000 150 120", "[PUMPS]", "P well station HEAD head PATTERN speed"),
        *("[CURVES]", "head 0 60", "head 100 48", "head 200 12"),
        *(f"best {flow} {each}" for flow, each in zip(flows, efficiency, strict=True)),
        *("[PATTERNS]", *(f"demand {each}" for each in demands), *(f"speed {each}" for each in speeds)),
        *("[ENERGY]", "PUMP P EFFIC best", "[TIMES]", f"DURATION {len(demands) - 1}"),
        *("[OPTIONS]", "UNITS CMH", "ACCURACY 1e-6", "[END]"),
    ]
    (folder / "one.inp").write_text("\n".join(lines))
    toolkit, codes = wntr.epanet.toolkit.ENepanet(), wntr.epanet.util.EN
    toolkit.ENopen(*(str(folder / f"one.{kind}") for kind in ("inp", "rpt", "bin")))
    toolkit.ENopenH()
    toolkit.ENinitH(0)
    kwh, pressures = 0.0, []
    for _ in demands:
        toolkit.ENrunH()
        kwh += toolkit.ENgetlinkvalue(toolkit.ENgetlinkindex("P"), codes.ENERGY)
        pressures.append(toolkit.ENgetnodevalue(toolkit.ENgetnodeindex("end"), codes.PRESSURE))
        toolkit.ENnextH()
    toolkit.ENcloseH()
    toolkit.ENclose()
    return kwh, pressures


@pytest.mark.parametrize("strategy", ["throttle", "speed"])
def test_shaft_energy_agrees_with_epanet_given_the_same_curves_and_speeds(wntr, tmp_path, strategy):
    demands = np.linspace(65, 100, 24)
    plant = build(
        {
            "pumps": [pump(drive={})],
            "nodes": [{"name": "end", "elevation": "15 m", "demand": "100 m3/h"}],
            "pipes": [pipe("station", "end", 1000, 150, hazen_williams=120)],
            "sensor": {"node": "end"},
            "control": {"setpoint": "10 m"},
            "demand": {"pattern": (demands / 100).tolist()},
        }
    )
    duty = Targets(plant, demands.max() / 3600).at("setpoint", demands / 3600)
    (line_up,) = Fleet(Duties(plant), plant.plant.pumps, converters=strategy == "speed").line_ups
    speeds = line_up.delivering(duty["flow"], duty["lift"])[1]["speed"][:, 0].tolist()
    kwh, pressures = epanet_energy(wntr, tmp_path, demands, speeds)
    assert station.energy(plant).strategies[strategy].shaft_kwh / 365 == approx(kwh, rel=5e-4)
    if strategy == "speed":
        assert pressures == approx([10] * 24, abs=0.02)


SWITCHED = {
    "control": {
        "strategy": "on-off",
        "min_run": "10 s",
        "min_rest": "10 s",
        "max_starts_per_hour": 60,
        "staging": {"up_delay": "1 s", "down_delay": "1 s"},
    },
    "vessels": [{"name": "vessel", "node": "station", "volume": "6 m3", "precharge": "4 bar"}],
}
DAYS = {
    "speed": ("main-pipeline", {}),
    "throttle": ("old-station", {}),
    "speed_compensated": ("booster-set", {"control": {"staging": {"hysteresis": "5 %"}}}),  # the study has none
    "on_off": ("booster-set", SWITCHED),
}


@pytest.mark.parametrize("strategy", DAYS)
def test_a_day_s_energy_agrees_with_the_transient_simulation_of_that_day(strategy):
    name, changes = DAYS[strategy]
    found = document(name, events=[], simulation={"duration": "24 h", "follow_pattern": True}, **changes)
    found["simulation"]["time_step"] = "0.1 s"
    found["demand"] = tomllib.loads((ROOT / f"configs/{name}.toml").read_text(encoding="utf-8"))["demand"]
    found["nodes"][-1]["outlet"] = "flow"  # an orifice would take another volume than the pattern's
    plant = build(found)
    simulated = station.simulate(plant).energy.electric_kwh
    assert station.energy(plant).strategies[strategy].electric_kwh / 365 == approx(
        simulated, rel=0.006 if name == "booster-set" else 2e-4
    )


def unit_with(rpm=1780, **motor):
    own = pump(rated_speed=f"{rpm} rpm", motor=motor, drive={})
    return build({"pumps": [own], "nodes": [{"name": "station", "demand": "1 m3/h"}]}).plant.pumps[0].set


def efficiency_at(motor, load):
    return 100 / (1 + motor_loss(motor, load, 1.0, False) / (load * motor.power))


MEASUR_LOADS = (0.25, 0.5, 0.75, 1.0, 1.25)
PART_LOAD = {
    "100 hp": (1785, dict(zip(MEASUR_LOADS, (92.152, 94.605, 95.103, 94.941, 93.992), strict=True))),
    "200 hp": (1785, dict(zip(MEASUR_LOADS, (93.039, 94.950, 95.690, 95.626, 94.670), strict=True))),
    "4 kW": (2900, {0.5: 86.1, 0.75: 87.5, 1.0: 88.1}),  # Wilo VeroLine-IPL 50/150-4/2
    "4.0 kW": (1450, {0.5: 84.1, 0.75: 86.4, 1.0: 86.6}),  # Wilo CronoLine-IL 80/220-4/4
}


@pytest.mark.parametrize("power", PART_LOAD)
def test_a_motor_s_part_load_efficiency_is_within_0_61_points(power):
    rpm, published = PART_LOAD[power]
    motor = unit_with(rpm, power=power, efficiency=f"{published[1.0]} %").motor
    assert {load: efficiency_at(motor, load) for load in published} == approx(published, abs=0.61)


@pytest.mark.parametrize(
    ("gpm", "feet", "gravity", "motor", "rpm", "pump_pct", "motor_pct", "input_kw"),
    [
        (1840, 174.85, 1, {"power": "200 hp", "efficiency_class": "IE3"}, 1780, 78.5553, 96.4074, 80),
        (1840, 174.85, 1, {"power": "200 hp", "efficiency": "95 %"}, 1780, 80.2620, 94.3573, 80),
        (1840, 174.85, 1, {"power": "200 hp", "efficiency": "95 %"}, 1780, 80, 94.3652, 80.2552),
        (2800, 104, 0.99, {"power": "350 hp", "efficiency_class": "IE2"}, 1185, 21.4685, 94.5180, 267.5487),
        (500, 60, 1, {"power": "30 hp", "efficiency_class": "IE2"}, 1780, 20.4308, 92.1735, 30),
        (2800, 104, 0.99, {"power": "350 hp", "efficiency_class": "IE2"}, 1185, 22.5984 * 0.95, 94.5180, 267.5487),
    ],
    ids=["A", "B", "B with the pump's efficiency set", "C", "D", "E, with its belt's loss in the pump's"],
)
def test_the_measur_cases_agree_within_1_1_points(gpm, feet, gravity, motor, rpm, pump_pct, motor_pct, input_kw):
    rated = {"rated_flow": f"{gpm} gpm", "rated_head": f"{feet} ft", "shutoff_head": f"{1.3 * feet} ft"}
    own = {"name": "P", "rated_speed": f"{rpm} rpm", "efficiency": f"{pump_pct} %", "motor": motor | {"slip": 0}}
    nodes = [{"name": "station", "demand": f"{gpm} gpm"}]
    plant = build({"fluid": {"density": f"{998.6 * gravity} kg/m3"}, "pumps": [own | rated], "nodes": nodes})
    year = station.energy(plant).strategies["throttle"]
    assert 100 * year.shaft_kwh / year.electric_kwh == approx(motor_pct, abs=1.1)
    assert year.electric_kwh == approx(8760 * input_kw, rel=0.012)


@pytest.mark.parametrize(
    ("kw", "poles", "grade", "percent"), [(0.75, 6, "IE2", 75.9), (11, 4, "IE3", 91.4), (160, 2, "IE4", 96.3)]
)
def test_motor_classes_follow_the_regulation_s_table(kw, poles, grade, percent):
    assert 100 * class_efficiency(kw * 1e3, poles, grade) == approx(percent, abs=0.051)


@pytest.mark.parametrize(("hp", "published"), [(10, (90, 94, 95, 96)), (50, (92, 95, 96, 97)), (200, (95, 96, 97, 97))])
def test_a_converter_s_part_load_efficiency_follows_the_published_table_on_a_pump(hp, published):
    own = pump(motor={"power": f"{hp} hp"}, drive={"efficiency": f"{published[-1]} %"})
    unit = build({"pumps": [own], "nodes": [{"name": "station", "demand": "1 m3/h"}]}).plant.pumps[0].set
    loads, full = np.array([0.25, 0.5, 0.75, 1.0]), unit.motor.power + unit.motor.full_load_loss
    losses = np.array([drive_loss(unit.drive, load ** (2 / 3), load ** (1 / 3)) for load in loads])
    errors = 100 / (1 + losses / (loads * full)) - published
    assert np.abs(errors[1:]).max() < 1.5
    assert -1 < errors[0] < 3  # at a quarter load, small converters lose more in that table than in the model


# Mean error in % of our electric power and of the cube law's, by speed, as docs/energy.md gives them.
STRATOS = {
    900: (42, -42), 1240: (22, -22), 1590: (12, -11), 1930: (7, -4), 2270: (3, -1), 2610: (0, 0), 2960: (-2, 1),
    3300: (-4, 1),
}  # fmt: skip


def test_the_errors_on_the_stratos_pump_s_electric_power_are_those_in_the_docs(shared_data):
    path = shared_data / "wilo_stratos_80_1-12_eight_speeds.csv"
    rpm, flow, _, watts = np.loadtxt(path, delimiter=",", skiprows=1).T
    table = {"file": str(path), "flow": "flow", "head": "head", "electric_power": "electrical_power_P1"}
    own = {"name": "P", "rated_speed": "2610 rpm", "curve_table": table | {"where": {"speed_rpm": 2610}}}
    own |= {"motor": {"slip": 0, "harmonic_loss": 0}, "drive": {"efficiency": "100 %"}}  # the curve includes both
    (fitted,) = build({"pumps": [own], "nodes": [{"name": "station", "demand": "20 m3/h"}]}).plant.pumps
    for speed, documented in STRATOS.items():
        rows, share = rpm == speed, speed / 2610
        ours = [pump_point(fitted, share, each / 3600).electric for each in flow[rows]]
        cube = share**3 * np.interp(flow[rows] / share, flow[rpm == 2610], watts[rpm == 2610])
        assert [100 * np.mean(each / watts[rows] - 1) for each in (ours, cube)] == approx(documented, abs=0.6)

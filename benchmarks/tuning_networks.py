"""`tune` on a looped network of 300 nodes and on ky4, beside one main: python -m benchmarks.tuning_networks"""

import gc
import tempfile
import tomllib
from pathlib import Path

import wntr

import station
from benchmarks.timing import side_by_side, timed
from station.epanet.convert import convert
from tests.networks import looped_network
from tests.stations import build, document

SENSOR = {"lag": "0.3 s", "delay": "0.2 s", "noise": "0.05 m", "range": "160 m"}


def under_control(path, pumps, setpoint):
    found = tomllib.loads(convert(path, pumps).text)
    found["pumps"] = [each | {"drive": {}} for each in found["pumps"]]
    return found | {"control": {"setpoint": setpoint}, "sensor": SENSOR}


def network(size):
    """Without its tower, so that the pumps hold the pressure."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "network.inp")).write_text(looped_network(1, size))
        found = under_control(path, ["P1", "P2"], "70 m")
    found["nodes"] = [each for each in found["nodes"] if each["name"] != "T"]
    found["pipes"] = [each for each in found["pipes"] if "T" not in (each["from"], each["to"])]
    return build(found)


def ky4():
    """With its four towers. Its rules move one of them, so each flow is tried at three levels."""
    path = next(Path(wntr.__file__).parent.rglob("ky4.inp"))
    return build(under_control(path, ["~@Pump-2"], "108 m"))


if __name__ == "__main__":
    gc.set_threshold(50_000)  # as the command does
    plants = build(document("main-pipeline")), network(300), ky4()
    (one, _), *others = side_by_side(2, *(timed(lambda plant=plant: station.tune(plant)) for plant in plants))
    print(f"one main {one:.1f} s")
    for (seconds, result), name, target in zip(others, ("300 nodes", "ky4"), (5, 20), strict=True):
        points = len(result.tunings["recommended"].points)
        print(f"{name} {seconds:.1f} s, at {points} operating points: {seconds / one:.1f} times (target {target})")

"""Add up a strategy's operation over the period of the demand."""

from dataclasses import dataclass, replace

import numpy as np

from plant_models.compiled import Floats
from station.display import HOUR, KWH
from station.studies.energy.comparison import Comparison
from station.studies.energy.levels import Levels
from station.studies.energy.operation import Operation
from station.studies.energy.staging import StagingFlow, best_stages
from station.studies.energy.strategies import Targets

SAME = 1e-3  # two volumes or lifts within this share count as equal
LITTLE_WATER, LITTLE_TIME = 0.01, 0.05  # shares
USUAL_STARTS = 10  # in an hour


@dataclass(frozen=True)
class StrategyResult:
    """The losses and `delivered_kwh` add up to `electric_kwh`. Savings are of electricity, against throttling.

    The boosters are included. `operate_gap_pct` is how much more `operate` took than the duration curve, where a figure
    comes from that. The levels are those of the tank by which the pumps run.
    """

    volume_m3: float
    shaft_kwh: float
    electric_kwh: float
    saving_kwh: float
    saving_pct: float
    shaft_saving_pct: float
    kwh_per_m3: float | None
    above_floor_kwh: float | None
    floor_pct: float | None
    cost: float | None
    co2_kg: float | None
    drive_loss_kwh: float
    motor_loss_kwh: float
    pump_loss_kwh: float
    throttle_loss_kwh: float
    bypass_loss_kwh: float
    network_loss_kwh: float
    delivered_kwh: float
    leakage_m3: float
    shortfall_m3: float
    shortfall_h: float
    low_pressure_h: float
    running_h: float
    near_best_h: float
    storage_m3: float | None
    vessel_m3: float | None
    stages: list[StagingFlow]
    booster_kwh: float
    operate_gap_pct: float | None = None
    level_min_m: float | None = None
    level_max_m: float | None = None


def claimed(before: Operation, after: Operation, less: Floats) -> Floats:
    """What may be claimed of the saving `less`: none where `after` gives less water, or fails and gives less head.

    Where that is brief and costs little water, all that `before` takes in so much time comes off the saving.
    """
    gives_less = after.duty["delivers"] < (1 - SAME) * before.duty["delivers"]
    gives_less |= ~after.met & (after.duty["lift"] < (1 - SAME) * before.duty["lift"])
    kept = 1 - after.lacking * before.electric / np.maximum(before.electric - after.electric, 1e-9)
    kept *= (after.lacking <= LITTLE_TIME) & (after.duty["delivers"] >= (1 - LITTLE_WATER) * before.duty["delivers"])
    return np.where(gives_less & (less > 0), less * np.maximum(kept, 0.0), less)


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def totals_of(found: Comparison, floor: float | None) -> dict[str, StrategyResult]:
    """`floor` is in kWh."""
    site, period, results = found.site, found.period, {}
    for name, operation in found.operations.items():
        stages = [] if period.by_day or not site.station.plant.common_header else best_stages(site, name)
        result = _add_up(
            site, period.levels, period.priced, operation, found.operations[found.reference], floor, stages
        )
        if name in found.gaps:
            result = replace(result, operate_gap_pct=100 * found.gaps[name])
        if found.levels:
            lows, highs = zip(*(each.levels[found.levels.tank] for each in found.stretches[name]), strict=True)
            result = replace(result, level_min_m=min(lows), level_max_m=max(highs))
        results[name] = result
    return results


def _add_up(
    site: Targets,
    levels: Levels,
    priced: Floats | None,
    own: Operation,
    base: Operation,
    floor: float | None,
    stages: list[StagingFlow],
) -> StrategyResult:
    """Savings are against `base`. `priced` is the time at each level times the price then."""

    def kwh(power: Floats) -> float:
        return levels.total(power) / KWH

    station = site.station
    running, duty, weight = own.running, own.duty, station.plant.fluid.weight
    electric, shaft, hydraulic = kwh(own.electric), kwh(own.shaft), kwh(running.hydraulic + duty["boost"])
    saving = kwh(claimed(base, own, base.electric - own.electric))
    shaft_saving = kwh(claimed(base, own, base.shaft - own.shaft))
    returned = np.clip(1 - duty["flow"] / np.maximum(running.flow, 1e-12), 0.0, 1.0)
    bypassed = kwh(running.hydraulic * np.where(returned > 1e-6, returned, 0.0))
    useful = min(kwh(weight * duty["flow"] * duty["lift"] + duty["boost"]), hydraulic - bypassed)
    network, volume = min(max(kwh(duty["network_loss"]), 0.0), useful), levels.total(duty["delivers"])
    short, co2 = duty["delivers"] < (1 - 1e-6) * levels.flows - 1e-9, station.economics.co2
    between_starts = station.control.dwell.start_interval or HOUR / USUAL_STARTS
    storage = float(own.swing.max()) * between_starts / 4  # a cycle is shortest midway between its two flows
    cut_out = site.header + site.band + station.plant.fluid.atmospheric_head  # absolute, for Boyle's law
    return StrategyResult(
        volume_m3=volume,
        shaft_kwh=shaft,
        electric_kwh=electric,
        saving_kwh=saving,
        saving_pct=percent(saving, kwh(base.electric)),
        shaft_saving_pct=percent(shaft_saving, kwh(base.shaft)),
        kwh_per_m3=electric / volume if volume > 0 else None,
        above_floor_kwh=None if floor is None else electric - floor,
        floor_pct=None if floor is None else percent(floor, electric),
        cost=None if priced is None else float(own.electric @ (priced + levels.seconds * own.premium)) / KWH,
        co2_kg=None if co2 is None else co2 * electric,
        drive_loss_kwh=kwh(running.drive_loss),
        motor_loss_kwh=kwh(running.motor_loss + duty["booster_electric"] - duty["booster_shaft"]),
        pump_loss_kwh=shaft - hydraulic,
        throttle_loss_kwh=hydraulic - bypassed - useful,
        bypass_loss_kwh=bypassed,
        network_loss_kwh=network,
        delivered_kwh=useful - network,
        leakage_m3=levels.total(duty["leaks"]),
        shortfall_m3=levels.total((levels.flows - duty["delivers"]) * short),
        shortfall_h=levels.total(short * own.lacking) / HOUR,
        low_pressure_h=levels.total(~own.met * own.lacking) / HOUR,
        running_h=levels.total(running.on) / HOUR,
        near_best_h=levels.total(running.near_best) / HOUR,
        storage_m3=storage or None,
        vessel_m3=storage * cut_out / site.band if storage and site.band else None,
        stages=stages,
        booster_kwh=kwh(duty["booster_electric"]),
    )

"""What the energy study warns of, and the drives that it assumes."""

import math

import numpy as np

from plant_models.network.plant import HEADER
from station.assumption import Assumption
from station.display import HOUR, KWH, number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.pump_point import FAULTS
from station.studies.energy.cheap_hours import NEAR, CheapHours
from station.studies.energy.comparison import Comparison
from station.studies.energy.dispatch import operate
from station.studies.energy.levels import Levels
from station.studies.energy.measures import Measure
from station.studies.energy.metered import MeteredEnergy
from station.studies.energy.operation import Operation
from station.studies.energy.proof import PROVEN
from station.studies.energy.strategies import DESCRIBED, STRATEGIES, Targets, is_ruled, on_converters
from station.studies.energy.totals import StrategyResult, percent
from station.studies.energy.vessels import drawdown
from station.studies.motor_starts import LIMIT_KEY, least_cycle
from station.studies.rising_main import slowest_in_main

NO_VACUUM = 0.1  # m
UNLIKE_LOG = 5.0  # %
PART_TIME_FLOWS = 17  # that are tried


def check_strategies(notes: Notes, found: Comparison, results: dict[str, StrategyResult]) -> None:
    """Of shortfalls and of pumps that run where they should not. Strategies with the same trouble share a sentence."""
    troubles: dict[str, list[str]] = {}
    for name, result in results.items():
        seen = [f"{each}." for each in dict.fromkeys(found.troubles.get(name, []))]
        if name in found.failures:
            seen.append(f"the figure is unproven, because in operate {found.failures[name]}.")
        for trouble in seen + _troubles(notes.station, found.period.levels, found.operations[name], result):
            troubles.setdefault(trouble, []).append(STRATEGIES[name])
    for trouble, names in troubles.items():
        under = "every strategy" if len(names) == len(results) > 1 else listing(names, len(STRATEGIES))
        notes.warnings.append(
            f"With {under}, {trouble}" if STRATEGIES[DESCRIBED] in under else f"Under {under}, {trouble}"
        )
    period = found.period
    if period.by_day and period.timeline.days_differ(found.station) and not period.as_it_comes(found.station):
        notes.warnings.append(
            "A node's pattern differs from day to day, and the figures come from single days that repeat. Check the "
            "strategy that you choose with operate, over the whole period."
        )
    for name in found.failures.keys() - found.operations.keys():
        notes.warnings.append(f"There is no figure for {STRATEGIES[name]}, because {found.failures[name]}.")
    if far := [name for name in results if name != DESCRIBED and abs(found.gaps.get(name, 0.0)) > PROVEN]:
        gaps = [f"{STRATEGIES[name]} ({100 * found.gaps[name]:+.1f} %)" for name in far]
        notes.warnings.append(
            f"On sample days operate disagrees with the duration curve for {listing(gaps, len(gaps))}. The figures are "
            "corrected to those of operate."
        )


def _troubles(station: Station, levels: Levels, operation: Operation, result: StrategyResult) -> list[str]:
    show, lacks = station.display, []
    if result.low_pressure_h:
        least, hours = show("flow", levels.flows[~operation.met][0] * HOUR, 3), number(result.low_pressure_h, 3)
        spread = not operation.met.any() and operation.lacking.max() < 1  # runs found it, and not at which flow
        lacks.append(f"the pumps cannot hold the pressure for {hours} h" + f", from about {least} up" * (not spread))
    if result.shortfall_m3:
        share = percent(result.shortfall_m3, result.shortfall_m3 + result.volume_m3)
        cause = "the wet well overflows" if station.plant.follows_inflow else "a consumer gets too little pressure"
        why = "" if lacks else f", because {cause}"
        lacks.append(
            f"{show('volume', result.shortfall_m3, 3)} of the demand ({number(share, 2, 6)} %) cannot be met{why}"
        )
    troubles = [f"{', and '.join(lacks)}. No saving is claimed for delivering less."] if lacks else []
    hours_at = np.tensordot(levels.seconds, operation.running.faults, 1) / HOUR
    for hours, doing in zip(hours_at.T, FAULTS.values(), strict=True):
        names, longest = [station.plant.pumps[at].name for at in np.flatnonzero(hours > 0)], number(hours.max(), 3)
        who = f"for up to {longest} h, each of {listing(names)}" if names[1:] else f"for {longest} h, {listing(names)}"
        troubles += [f"{who} runs {doing}."] * bool(names)
    return troubles


def check_vessels(notes: Notes, found: Comparison, strategies: dict[str, StrategyResult]) -> None:
    """A station that runs on a pressure switch takes more than the ideal one if its vessels are too small."""
    site, show, on_off = found.site, notes.station.display, strategies.get("on_off")
    has = drawdown(site.station, site.header, site.header + site.band)
    if found.own == "on_off" and on_off and on_off.vessel_m3 and on_off.storage_m3 and has < 0.8 * on_off.storage_m3:
        notes.warnings.append(
            f"On/off control needs {show('volume', on_off.storage_m3, 2)} between its pressures, and the vessels give "
            f"{show('volume', has, 2)}. The pumps will start too often or run on past cut-out."
        )


def check_rules(notes: Notes, found: Comparison) -> None:
    station = notes.station
    chooses = len({pump.train for pump in station.plant.pumps if not pump.standby}) > 1
    if is_ruled(station) and not found.period.by_day and (chooses or found.site.duties.stores):
        notes.warnings.append(
            "Rules move valves or boosters, but the other strategies choose their pumps for those as filed, so the "
            "savings are rough. Describe the alternative in a file of its own, and compare with --baseline."
        )


def check_log(notes: Notes, metered: MeteredEnergy, own: StrategyResult) -> None:
    """The strategies start from the file, and take the log's flow as the demand."""
    ran = (metered.logged or metered.replay).kwh_per_m3
    if ran and own.kwh_per_m3 and abs(more := 100 * (own.kwh_per_m3 / ran - 1)) > UNLIKE_LOG:
        notes.warnings.append(
            f"For the same water, the file's control takes {abs(more):.0f} % {'more' if more > 0 else 'less'} than the "
            "station did in the log. The strategies' savings are not against the station as it ran."
        )
    if notes.station.plant.follows_inflow:
        notes.warnings.append(
            "The strategies take the log's flow, which is what was pumped, as the inflow to the well. Where the pumps "
            "start and stop, compare them on a log of the inflow."
        )


def check_summit(notes: Notes, site: Targets, least: float) -> None:
    """At low flow, friction no longer holds up the pressure at a summit that lies above the end of the main."""
    duties, show = site.duties, notes.station.display
    lowest = duties.network.at_summit(duties.state_holding(least, duties.spare)) if duties.stores else 0.0
    if lowest < -NO_VACUUM:
        notes.lead(
            f"At {show('flow', least * HOUR, 3)} a summit lies {show('head', -lowest, 3)} above the hydraulic grade "
            "line, and the saving takes the main to work as a siphon. If air gets in, the pumps must lift to the "
            "summit and a VFD saves less: then end the main there, in a reservoir."
        )


def note_converters(notes: Notes) -> None:
    pumps = [(at, pump) for at, pump in enumerate(notes.station.plant.pumps) if not pump.standby]
    for at, pump in () if any(pump.set.on_converter for _, pump in pumps) else pumps:
        if f"pumps[{at}].drive" in notes.station.guessed:
            drive, motor = pump.set.drive, pump.set.motor
            low, high = (number(share * motor.frequency) for share in (drive.min_frequency, drive.max_frequency))
            value = f"class IE2, {low} to {high} Hz, adding {100 * motor.harmonic_loss:g} % to the motor's loss"
            why = "the VFD that speed control would add"
            notes.assumed.append(Assumption(f"{pump.name}: drive", value, why))


def check_scouring(notes: Notes, found: Comparison, strategies: dict[str, StrategyResult], slower: str) -> None:
    """A wet well's main needs a least velocity, which the strategy that a VFD is bought for may not give."""
    station, show, own = notes.station, notes.station.display, strategies[slower]
    if not (station.plant.follows_inflow and on_converters(slower) and own.running_h):
        return
    state = found.site.duties.network.passing(own.volume_m3 / own.running_h / HOUR, 1.0)
    (velocity, pipe), wanted = slowest_in_main(state, HEADER), station.sizing.scouring_velocity
    if pipe and velocity < wanted:
        notes.warnings.append(
            f"Under {STRATEGIES[slower]}, {pipe} carries {show('velocity', velocity, 2)} on average while the pumps "
            f"run, and {show('velocity', wanted, 2)} would scour it. The saving leaves out the energy of flushing it."
        )


def check_part_time(notes: Notes, found: Comparison, strategies: dict[str, StrategyResult]) -> None:
    """Into a reservoir, speed control follows the demand. A higher flow for part of the time may take far less."""
    site, show = found.site, notes.station.display
    if found.period.by_day or not site.duties.stores or site.duties.consumes or not site.station.plant.common_header:
        return
    peak, most = found.period.levels.flows[-1], site.duties.network.flat_out(0.0).station_flow
    flows = np.linspace(peak, max(most, peak), PART_TIME_FLOWS)
    run = operate(site, site.station.plant.pumps, ["speed"], flows)["speed"]
    specific = np.where(run.met & (run.running.harm == 0), run.electric / flows, np.inf)
    best, least = int(specific.argmin()), min(each.electric_kwh for each in strategies.values())
    if (kwh := float(specific[best]) * strategies["speed"].volume_m3 / KWH) < (1 - PROVEN) * least:
        notes.warnings.append(
            f"A VFD could save more than is stated. At {show('flow', flows[best] * HOUR, 3)} for part of the time, the "
            f"pumps would take about {show('energy', kwh, 3)}, {100 * (1 - kwh / least):.0f} % less than under any "
            "strategy here. To compare that, give the flow as control.setpoint."
        )


def check_timer(notes: Notes, found: Comparison, strategies: dict[str, StrategyResult], vfd: Measure) -> None:
    """A store can be filled by starting and stopping, which takes neither a valve nor a VFD."""
    timer, show = strategies.get("on_off"), notes.station.display
    if not (found.site.duties.stores and timer and vfd.before.startswith("throttle")) or timer.shortfall_m3:
        return
    if (left := timer.electric_kwh - strategies[vfd.after].electric_kwh) < (1 - PROVEN) * vfd.electric_kwh:
        rest = f"only {show('energy', left, 3)}" if left > 0 else "nothing"
        notes.warnings.append(
            "A VFD's saving is counted against throttling. If the pumps may run on and off into "
            f"{listing(found.site.duties.stores)} instead, they need no valve, and a VFD then saves {rest}."
        )


def check_cheap_hours(notes: Notes, plan: CheapHours) -> None:
    show, (cycle, stated) = notes.station.display, least_cycle(notes.station)
    if plan.lowest_m < plan.reserve_m - 2 * NEAR:
        lowest, reserve = (show("head", each, 3) for each in (plan.lowest_m, plan.reserve_m))
        notes.warnings.append(f"On the busiest day {plan.tank} falls to {lowest}, under its reserve of {reserve}.")
    if plan.most_starts_per_h > math.ceil(HOUR / cycle - 1e-6):
        limit = "the file allows" if stated else f"is cautious for this motor. Give its own as {LIMIT_KEY}"
        notes.warnings.append(
            f"With the levels for the cheap hours a pump starts up to {plan.most_starts_per_h} times in an hour, more "
            f"than the {number(HOUR / cycle, 3)} that {limit}. A lower energy.reserve leaves room for wider bands."
        )

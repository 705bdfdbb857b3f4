"""Hold each result of the duration curve against `operate`, and correct it where they disagree."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from controllers.lead_lag import IN_ORDER, Dwell
from controllers.reference import Threshold
from controllers.rules import ELAPSED, PUMP, SETTING, Clause, Switched
from controllers.staging import Staging
from controllers.timetable import MOST_LEVELS, ControlPeriod, Window
from plant_models.compiled import Floats
from plant_models.components.regulator import FLOW_CONTROL, Regulation
from plant_models.components.vessel import VesselLaw
from plant_models.network.plant import HEADER, Vessel
from station.display import DAY, HOUR
from station.model import Control, Station, Strategy
from station.simulation.extended.run import Programme
from station.simulation.extended.series import Steps
from station.simulation.extended.timed import with_rules
from station.simulation.operating_point import DutySolver, line_ups, on_duty
from station.studies.energy.alternatives import rebuilt, refitted, with_bypass, with_throttle
from station.studies.energy.cycles import EXPONENT
from station.studies.energy.dispatch import operate
from station.studies.energy.operation import Operation
from station.studies.energy.period import Period
from station.studies.energy.runs import run_once
from station.studies.energy.sample_days import on_sample_days
from station.studies.energy.steps import mean_values
from station.studies.energy.strategies import DESCRIBED, Targets, is_ruled, is_timed, on_converters, target_of
from station.studies.energy.timeline import FINEST

PROVEN = 0.02  # the share within which a result stands
EXACT = 1e-3  # within this, the station as described keeps the figure that has no error of sampling
HOURS = 12  # of a sample day that is drawn evenly from the duration curve
PATTERNED_HOURS = 96  # the same where nodes have patterns of their own
OPEN_LOSS = 0.01  # m that an added valve loses at the station's greatest flow
CYCLE = 600.0  # s; the shortest of a pressure switch, with the vessel that it is given here


def proven(
    site: Targets, period: Period, strategy: str, quick: Operation, *, chooses: bool = True
) -> tuple[Operation, float, list[str]]:
    """The result that stands, the share by which `operate` takes more than `quick`, and what went wrong in the runs.

    Unless it `chooses` them for each hour, the pumps of `quick` run. Raises RunError if `operate` has no result.
    """
    ruled = is_ruled(site.station) and not site.duties.stores
    on_real_days, dearer = strategy in (DESCRIBED, "throttle_unstaged") or ruled, 0.0
    if on_real_days:
        days = period.real_days() if strategy == DESCRIBED or not ruled else period.days()
        on_day = partial(_on_day, site, period.levels.flows, strategy, quick)
        weights, found, troubles, dearer, left_out = on_sample_days(site, period, days, on_day, quick)
        if left_out and strategy == DESCRIBED:
            taken = site.station.display("energy", left_out, 3)
            troubles.append(
                f"the pumps run on while there is no demand, and take {taken} then. "
                "Every figure here has them stopped at those times. To count them, give them a small demand"
            )
    else:
        weights, found, troubles = _on_duration_curve(site, period, strategy, quick, chooses)
    expected = quick.mean(weights)
    if site.duties.stores and (on_real_days or strategy == "on_off") and found.running.flow[0] > 0:
        longer = float(expected.running.flow[0] / found.running.flow[0])
        found = found.pumping(longer)  # it runs as long as it must
        if strategy == DESCRIBED and is_timed(site.station) and longer > 1 + PROVEN:
            troubles.append(
                f"the file's times let the pumps deliver only {100 / longer:.0f} % of the demand. The figures take all "
                "of it as pumped at the same cost. Give demand.volume"
            )
    gap = float(found.electric[0] / expected.electric[0] - 1) if expected.electric[0] else 0.0
    if site.duties.stores:
        found = replace(found, met=expected.met, lacking=expected.lacking)
        found.duty["delivers"][:] = expected.duty["delivers"]
    less = found.duty["delivers"][0] < (1 - (EXACT if on_real_days else PROVEN)) * expected.duty["delivers"][0]
    if abs(gap) > (EXACT if on_real_days else PROVEN) or less:
        quick = replace(quick.corrected(expected, found), premium=quick.premium + dearer)
    if (strategy == DESCRIBED or ruled) and period.priced is not None and is_timed(site.station):
        usual = period.priced / np.maximum(period.levels.seconds, 1e-9)
        mean = np.average(period.prices, weights=period.series.duration)  # type: ignore[arg-type]
        quick = replace(quick, premium=found.premium[0] + mean - usual)
    return quick, gap, troubles


def _on_day(site: Targets, flows: Floats, strategy: str, quick: Operation, demand: Steps) -> Station:
    """The station for a real day. Unless the file says which pumps run, each hour has those for its greatest demand."""
    if strategy in (DESCRIBED, "throttle_unstaged"):
        return site.station if strategy == DESCRIBED else _holding(site, strategy, flows[-1:])
    parts = np.full(round(DAY / FINEST), FINEST)
    peaks = mean_values(demand, np.cumsum(parts) - parts, parts).reshape(24, -1).max(axis=1)
    hours = np.minimum(np.searchsorted(flows, (1 - 1e-6) * peaks), len(flows) - 1)
    return _planned(site, strategy, quick, quick.rows(hours))


def _on_duration_curve(
    site: Targets, period: Period, strategy: str, quick: Operation, chooses: bool
) -> tuple[Floats, Operation, list[str]]:
    """An hour at each of some levels, with the best pumps for it."""
    levels, timeline = period.levels, period.timeline
    if timeline.is_uneven(site.station):
        samples = timeline.drawn_evenly(PATTERNED_HOURS)
        hours = np.abs(timeline.series.flow[samples, None] - levels.flows).argmin(axis=1)
        demands, plan = levels.flows[hours], quick.rows(hours)
        programme = timeline.hourly(samples, demands)
        if chooses:
            plan = operate(site.at_samples(timeline, samples), site.station.plant.pumps, [strategy], demands)[strategy]
    else:
        spent = np.cumsum(levels.seconds)
        hours = np.searchsorted(spent, (np.arange(HOURS) + 0.5) / HOURS * spent[-1])
        demands, plan = levels.flows[hours], quick.rows(hours)
        programme = Programme(Steps(demands / (site.station.plant.demand or demands), np.full(HOURS, HOUR)))
    stretch = run_once(_planned(site, strategy, quick, plan), programme, float(demands.mean()), len(hours) * HOUR)
    return np.bincount(hours, minlength=len(levels.flows)) / len(hours), stretch.operation, stretch.troubles


def _planned(site: Targets, strategy: str, quick: Operation, plan: Operation) -> Station:
    """It follows a row of the `plan` each hour, and then begins again."""
    flows = plan.running.flow
    station = _switching(site, quick) if strategy == "on_off" else _holding(site, strategy, flows)
    rules = list(_pump_rules(station, plan))
    if strategy == "bypass":
        station = with_bypass(station, OPEN_LOSS / max(flows.max(), 1e-9) ** 2, Regulation(FLOW_CONTROL, 0.0))
        valve = Switched(SETTING, len(station.plant.valves) - 1, 0.0)
        rules += [(_hour(at), valve, max(each, 0.0)) for at, each in enumerate(flows - plan.duty["flow"])]
    return with_rules(station, ((replace(clause, every=len(flows) * HOUR), part, to) for clause, part, to in rules))


def _holding(site: Targets, strategy: str, flows: Floats) -> Station:
    """A loop on the strategy's pressure. Into a store it is a loop on the flow, which is `flows` hour by hour."""
    station, pumps = site.station, refitted(site.station.plant.pumps, on_converters(strategy))
    means: Strategy = "speed" if on_converters(strategy) else "throttle"
    if site.duties.stores:
        found = rebuilt(station, pumps, means, HEADER, float(flows.max()) * HOUR)
        hourly = [ControlPeriod(_hour(at).window, each * HOUR) for at, each in enumerate(flows.tolist())]
        control = replace(found.control, measures="flow", periods=(ControlPeriod(), *hourly))
    else:
        tapping, setpoint = site.held.get(target_of(strategy), site.held["setpoint"])
        found = rebuilt(station, pumps, means, tapping.node, setpoint)
        control = replace(found.control, reference=tapping.reference)
        if strategy == "speed_compensated":
            control = replace(control, compensation=station.control.compensation)
        if means == "speed" and station.control.sleep_flow:
            control = _sleeping(replace(found, control=control), station.control)
    found = replace(found, control=control)
    return found if means == "speed" else with_throttle(found, OPEN_LOSS / max(flows.max(), 1e-9) ** 2)


def _sleeping(station: Station, own: Control) -> Control:
    """The control of `station`, which sleeps at the same flow as under the file's `own`."""
    lead, share = line_ups(station, on_duty(station))[0], (own.sleep_flow or 0.0) / station.plant.demand
    sleep = replace(own.sleep, below=Threshold(DutySolver(station).output(lead, share) or 0.0))
    return replace(station.control, sleep=sleep, dwell=Dwell(own.dwell.min_run))


def _switching(site: Targets, quick: Operation) -> Station:
    """A pressure switch with a vessel. Into a store there is only a timer."""
    pumps, low, high = refitted(site.station.plant.pumps, False), site.header, site.header + site.band
    if site.duties.stores:
        return rebuilt(site.station, pumps, "fixed", HEADER, 0.0)
    found, air = rebuilt(site.station, pumps, "on-off", HEADER, low), site.station.plant.fluid.atmospheric_head
    water = max(float(quick.swing.max()), float(quick.running.flow.max()) / len(pumps)) * CYCLE / 4
    gas = water / max(1 - ((low + air) / (high + air)) ** (1 / EXPONENT), 1e-3)
    vessel = Vessel("the added vessel", HEADER, VesselLaw(1.2 * gas, EXPONENT, 0.0, 0.0, gas, 0.0))
    levels = ControlPeriod(Window(), low, 1.0, (low,) * MOST_LEVELS, (high,) * MOST_LEVELS)
    staging, dwell = Staging(True, up_delay=1.0, down_delay=1.0), Dwell(alternation=IN_ORDER)
    control = replace(found.control, periods=(levels,), staging=staging, dwell=dwell)
    return replace(found, plant=replace(found.plant, vessels=(vessel,)), control=control)


def _pump_rules(station: Station, plan: Operation) -> Iterator[tuple[Clause, Switched, float]]:
    """Each pump is in service in the hours in which it runs. On a timer, that is for its share of the hour."""
    timer = station.control.strategy == "fixed"
    for number, pump in enumerate(station.plant.pumps):
        target = Switched(PUMP, number, float(station.control.staging.enabled or not pump.standby))
        for at, share in enumerate(plan.running.pumps[:, number].tolist()):
            yield _hour(at), target, float(share > 1e-9 and not timer)
            if timer and share > 1e-9:
                yield _hour(at, share), target, 1.0


def _hour(number: int, share: float = 1.0) -> Clause:
    return Clause(ELAPSED, window=Window(number * HOUR, (number + share) * HOUR))

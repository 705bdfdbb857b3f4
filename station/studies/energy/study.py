"""The energy study: every strategy on the same demand and the same required pressure."""

import os
from dataclasses import replace
from typing import Literal

from plant_models.compiled import Floats
from station.assumption import Assumption
from station.display import HOUR, KWH
from station.model import Station
from station.notes import Notes
from station.simulation.operating_point import HELD, solving
from station.station_file.load import load
from station.studies.conditions import head_ranges
from station.studies.energy import cautions, findings
from station.studies.energy.baseline import Baseline, note_baseline, split_saving
from station.studies.energy.comparison import Comparison
from station.studies.energy.curves import power_curves
from station.studies.energy.demand import DemandSummary
from station.studies.energy.duties import Duties
from station.studies.energy.measures import MEASURES, Measure, measures_of
from station.studies.energy.metered import metered_energy
from station.studies.energy.months import by_month
from station.studies.energy.paper_method import compare_with_paper, paper_method
from station.studies.energy.period import Period
from station.studies.energy.request import period_of, wanted_demand
from station.studies.energy.result import EnergyResult
from station.studies.energy.saving import Investment, Saving, investment, saving
from station.studies.energy.strategies import DESCRIBED, Targets
from station.studies.energy.totals import totals_of
from station.studies.pump_log.roles import Named
from station.studies.result import Progress
from station.studies.steady_limits import check_limits


def energy(
    station: Station,
    demand: str | os.PathLike[str] | None = None,
    *,
    column: str | None = None,
    unit: str | None = None,
    volume: str | None = None,
    time: str | None = None,
    hours_column: str | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    level: Named = None,
    frequency: Named = None,
    power: Named = None,
    baseline: Station | str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> EnergyResult:
    """Compare the strategies on the file's demand, or on `demand`: a log, or a table of the hours at each flow.

    `volume`, such as "760000 m3", scales the demand to that total, and the other texts say how to read the table.
    With a `baseline`, the saving is counted against that station or file, on the same demand.
    With a log's `level`, `frequency` or `power`, the log is also replayed as it ran, beside its meters.
    """
    options = {"column": column, "unit": unit, "time": time, "hours_column": hours_column, "sheet": sheet}
    options |= {"date_order": date_order, "decimal": decimal}
    wanted = wanted_demand(station.demand, demand, volume, {key: value for key, value in options.items() if value})
    baseline = baseline if baseline is None or isinstance(baseline, Station) else load(baseline)
    notes, logged, report = Notes(station), Notes(station), progress or (lambda _: None)
    with solving(station):
        named = {"level": level, "frequency": frequency, "power": power}
        metered, station, wanted = metered_energy(logged, wanted, named)
        duties = _duties(station)
        period, summary = period_of(notes, duties, wanted, of_file=demand is None)
        site = _site(duties, period)
        old_site = _baseline_site(replace(baseline, economics=station.economics), period) if baseline else None
        check_limits(
            notes, head_ranges(station), (period.levels.flows[[-1, 0]] / (station.plant.demand or 1.0)).tolist()
        )
        result = _compare(notes, site, old_site, period, summary, report)
    if metered:
        cautions.check_log(notes, metered, result.strategies[DESCRIBED])
    findings.describe(notes, result)
    notes.findings[:0], notes.warnings[:0] = logged.findings, logged.warnings
    inputs = (*([wanted.log.path] if wanted.log else []), *(baseline.inputs if baseline else ()))
    return replace(result, **notes.fields(), metered=metered, inputs=inputs)


def _compare(
    notes: Notes, site: Targets, old_site: Targets | None, period: Period, demand: DemandSummary, report: Progress
) -> EnergyResult:
    """The figures, with no findings yet. If either station has storage, both are run by days."""
    stored = any(each.duties.working_tank for each in (site, old_site) if each)
    found = Comparison(site, period.days() if stored else period)
    found.solve(None if not stored or site.duties.working_tank else [DESCRIBED])
    notes.assumed += found.assumed
    report(0.5)
    floor = _floor(notes, site, period)
    floor_kwh = None if floor is None else period.levels.total(floor) / KWH
    strategies, measures = totals_of(found, floor_kwh), measures_of(found)
    cautions.check_strategies(notes, found, strategies)
    report(0.6)
    old = old_site and Comparison(old_site, found.period)
    saved, other = _against_baseline(notes, found, old) if old else (_saving(found, measures, "vfd"), None)
    paid = _investment(notes, found, measures, saved, demand, bool(old))
    report(1.0)
    runs = found.stretches.get("cheap_hours")
    plan = found.planner.result(runs, found.period.levels.seconds) if found.planner and runs else None
    if plan and "cheap_hours" in measures:
        cautions.check_cheap_hours(notes, plan)
    if measures["vfd"].electric_kwh > 0:
        cautions.check_scouring(notes, found, strategies, measures["vfd"].after)
        cautions.check_timer(notes, found, strategies, measures["vfd"])
        cautions.check_summit(notes, site, float(period.levels.flows[0]))
    if not old:
        cautions.check_rules(notes, found)
    cautions.check_part_time(notes, found, strategies)
    cautions.check_vessels(notes, found, strategies)
    cautions.note_converters(notes)
    method = paper_method(site.station)
    shown = found.operations | ({"baseline": old.operations[DESCRIBED]} if old else {})
    return EnergyResult(
        **notes.fields(),
        demand=demand,
        strategies=strategies,
        floor_kwh=floor_kwh,
        measures=measures,
        saving=saved,
        currency=site.station.economics.currency or None,
        investment=paid,
        cheap_hours=plan,
        slow_speed_pct=100 * found.levels.best_speed if found.levels and "on_off_slow" in strategies else None,
        baseline=other,
        months=by_month(period.series, found.period.levels, {name: each.electric for name, each in shown.items()}),
        paper=compare_with_paper(site.station, method, period.levels, site.at("setpoint", period.levels.flows)),
        inputs=(),
        _curves=power_curves(found, period.levels, shown, floor, method),
    )


def nothing_to_compare(station: Station) -> str | None:
    """Why the energy study does not apply to `station`, if it does not."""
    plant = station.plant
    if not plant.pumps:
        return "the file has no pumps"
    with solving(station):
        return None if plant.demand or Duties(station).stores else "the pumps feed no demand and no reservoir"


def _duties(station: Station) -> Duties:
    if reason := nothing_to_compare(station):
        raise station.refuse("pumps", f"there is no energy to compare, because {reason}.")
    return Duties(station)


def _site(duties: Duties, period: Period) -> Targets:
    station, peak = duties.station, float(period.levels.flows[-1])
    capacity = sum(pump.set.pump.head.runout * pump.set.top_frequency for pump in station.plant.pumps)
    if peak > 1000 * capacity:
        shown = station.display("flow", peak * HOUR)
        cause = f"the peak of {shown} is a thousand times what the pumps can pass. Check its unit."
        raise station.refuse("demand", cause)
    return Targets(station, peak, duties, period.timeline.busiest() if period.timeline.station is station else ())


def _baseline_site(baseline: Station, period: Period) -> Targets:
    with solving(baseline):
        return _site(_duties(baseline), period)


def _floor(notes: Notes, site: Targets, period: Period) -> Floats | None:
    """The least hydraulic power in W that serves the consumers, if any does.

    It takes one header for all the pumps, boosters that give no more than their consumers take, and one pattern.
    """
    least, plant = site.at("least", period.levels.flows), site.station.plant
    if not site.duties.stores and (unserved := least["lift"] > site.duties.network.ceiling - HELD).any():
        flow = site.station.display("flow", period.levels.flows[unserved][0] * HOUR, 3)
        notes.warnings.append(
            f"No lift serves every consumer at {flow}, so there is no physical floor, and no lower setpoint is tried. "
            "Is one cut off, or behind a valve that is set too low?"
        )
        return None
    if not plant.common_header or len(site.duties.stores) > 1 or site.duties.network.boosted:
        return None
    if period.timeline.is_uneven(site.station):
        return None
    return plant.fluid.weight * least["flow"] * least["lift"] + least["boost"]


def _saving(found: Comparison, measures: dict[str, Measure], key: str) -> Saving:
    return saving((found, measures[key].before), (found, measures[key].after), timed=key != "vfd")


def _against_baseline(notes: Notes, new: Comparison, old: Comparison) -> tuple[Saving, Baseline]:
    """Both stations run as their files describe them."""
    with solving(old.station):
        old.solve([DESCRIBED, "throttle", old.site.own_strategy])
        totals = totals_of(old, None)[DESCRIBED]
        note_baseline(notes, old, new, totals)
    if old.station.operation.followers and not old.period.timeline.applies_to(old.station):
        notes.warnings.append("The baseline's own [[patterns]] are left out: it gets this station's whole demand.")
    saved = replace(saving((old, DESCRIBED), (new, DESCRIBED), timed=True), before=old.standing, after=new.standing)
    return saved, Baseline(old.station.name, old.site.own_strategy, totals, *split_saving(old, new, saved.electric_kwh))


def _investment(
    notes: Notes, found: Comparison, measures: dict[str, Measure], saved: Saving, demand: DemandSummary, retrofit: bool
) -> Investment | None:
    """It is paid back by the one thing that it buys. `saved` is of the VFD, or against the baseline."""
    economics = found.station.economics
    buys = "baseline" if retrofit else economics.buys or "vfd"
    if economics.investment is None:
        return None
    if retrofit and economics.buys:
        notes.warnings.append("With a baseline the investment buys the whole change: energy.investment_for is idle.")
    elif buys not in (*measures, "baseline"):
        notes.warnings.append(f"energy.investment_for: {MEASURES[buys]} saves nothing here, so there is no payback.")
        return None
    elif not retrofit and not economics.buys:
        notes.assumed.append(Assumption("energy.investment_for", "vfd", "the payback counts only its own saving"))
    own = saved if buys in ("vfd", "baseline") else _saving(found, measures, buys)
    return investment(economics, buys, own, demand.period_h)

"""The energy study's conclusions in words."""

from station.display import number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.energy.baseline import Baseline
from station.studies.energy.demand import DemandSummary
from station.studies.energy.measures import MEASURES
from station.studies.energy.result import EnergyResult
from station.studies.energy.saving import Investment, Saving
from station.studies.energy.strategies import DESCRIBED, STRATEGIES, has_converters, on_converters
from station.studies.energy.totals import LITTLE_WATER, StrategyResult, percent

LITTLE = 5.0  # %; a smaller saving is within what the assumed losses could change
WORTH_NAMING = 0.5  # % that another strategy must save to be named
AGREES = 5.0  # points of saving within which the paper's formulas agree with the model
Strategies = dict[str, StrategyResult]


def money(station: Station, amount: float) -> str:
    return f"{number(amount, 3)} {station.economics.currency}".strip()


def falls_short(own: StrategyResult) -> bool:
    return own.shortfall_m3 > LITTLE_WATER * (own.shortfall_m3 + own.volume_m3)


def is_unstated(result: EnergyResult) -> bool:
    """Whether a VFD takes less, but only where it fails to meet the demand."""
    before, after = (result.strategies.get(name) for name in (result.saving.before, result.saving.after))
    if result.baseline or not (before and after):
        return False
    return result.saving.electric_pct <= 0 and after.electric_kwh < before.electric_kwh and falls_short(after)


def describe(notes: Notes, result: EnergyResult) -> None:
    station, demand, strategies, saved = result.station, result.demand, result.strategies, result.saving
    notes.findings[:0] = _of_shortfall(station, demand, strategies[DESCRIBED])
    if result.baseline:
        notes.findings.append(_of_retrofit(station, demand, strategies[DESCRIBED], result.baseline, saved))
    else:
        notes.findings.append(_of_converter(result))
    if not is_unstated(result):
        notes.findings += _of_range(station, saved) + _of_worth(station, demand, saved, result.investment)
    notes.findings += [_of_measures(result), *_of_cheap_hours(result)]
    notes.findings += _of_others(station, strategies, saved.after, result.floor_kwh) + _of_paper(result)
    notes.warnings += _short_period(demand) if result.investment else []


def _of_measures(result: EnergyResult) -> str:
    """The station as it is, and what would save energy apart from a VFD."""
    station, show = result.station, result.station.display
    own, converter = result.strategies[DESCRIBED], result.measures["vfd"]
    text = f"As the file describes it, the station takes {show('energy', own.electric_kwh)} {result.demand.period}"
    text += "" if own.cost is None else f", which costs {money(station, own.cost)}"
    text += f". Of that, its boosters take {show('energy', own.booster_kwh)}." if own.booster_kwh else "."
    less = own.electric_kwh - result.strategies[converter.after].electric_kwh
    if has_converters(station) and not converter.in_place and percent(less, own.electric_kwh) > WORTH_NAMING:
        text += f" With the VFDs that it has, {STRATEGIES[converter.after]} would save {show('energy', less, 3)}."
    for key, each in result.measures.items():
        if key not in ("vfd", "cheap_hours"):
            subject = f"under speed control, {MEASURES[key]}" if each.before == "speed" else MEASURES[key]
            if each.setpoint_m is not None:
                place = f"from {each.node} to {each.reference}" if each.reference else f"at {each.node}"
                place += " with no compensation" * bool(station.control.compensation.reduction)
                subject += f", {'of' if key == 'setpoint' else 'holding'} {show('pressure', each.setpoint_m)} {place},"
            saves = f"{show('energy', each.electric_kwh, 3)}, {each.electric_pct:.1f} %"
            text += f" {subject[0].upper()}{subject[1:]} would save {saves}."
    return text


def _of_cheap_hours(result: EnergyResult) -> list[str]:
    station, show, plan = result.station, result.station.display, result.cheap_hours
    if plan is None:
        return []
    if (saves := result.measures.get("cheap_hours")) is None:
        reserve = show("head", plan.reserve_m, 3)
        return [f"With a reserve of {reserve} in {plan.tank}, pumping in the cheap hours saves nothing."]
    own, converter = (result.strategies[name] for name in ("cheap_hours", result.measures["vfd"].after))
    lowest, highest = (show("head", each or 0.0, 3) for each in (plan.lowest_m, own.level_max_m))
    text = (
        f"Pumping in the cheap hours costs {money(station, own.cost or 0.0)} {result.demand.period}, which saves "
        f"{money(station, saves.cost or 0.0)}. It needs only start and stop levels that change with the time of day. "
        f"The level in {plan.tank} then stays between {lowest} and {highest}. Starts: "
        f"{number(plan.starts_per_day, 2)} a day, and at most {plan.most_starts_per_h} an hour for any one pump."
    )
    if converter.cost and (own.cost or 0.0) < converter.cost:
        text += (
            f" Do this first. With a VFD alone the cost is {money(station, converter.cost)}, at the hours at which it "
            "then happens to pump. The two savings do not add up, since a slower pump needs more of the dear hours."
        )
    return [text]


def _of_shortfall(station: Station, demand: DemandSummary, own: StrategyResult) -> list[str]:
    """This comes first, because it undoes all that follows."""
    met, asked = (station.display("volume", each) for each in (own.volume_m3, demand.volume_m3))
    return [
        f"The station delivers only {met} of the demand's {asked}. Check the demand and its unit before you trust "
        "the figures below."
    ] * falls_short(own)


def _of_converter(result: EnergyResult) -> str:
    show, demand, saved = result.station.display, result.demand, result.saving
    before, after = result.strategies[saved.before], result.strategies[saved.after]
    old, new = STRATEGIES[saved.before], STRATEGIES[saved.after]
    amount = f"{show('energy', abs(saved.electric_kwh), 3)} {demand.period}, {abs(saved.electric_pct):.1f} %"
    if is_unstated(result):
        verdict = f"No saving can be stated for a VFD, because {new} does not meet the demand."
    elif saved.electric_pct <= 0:
        verdict = f"A VFD saves nothing here: it takes more electricity than {old}, by {amount}."
    elif saved.electric_pct < LITTLE:
        verdict = f"A VFD saves little here: {amount} of the electricity that {old} takes."
    else:
        verdict = f"A VFD saves {amount} of the electricity that {old} takes."
    verdict += (
        f" {old.capitalize()} takes {show('energy', before.electric_kwh)} and {new} "
        f"{show('energy', after.electric_kwh)}, for a demand of {show('volume', demand.volume_m3)}."
    )
    if saved.electric_pct < LITTLE and saved.before.startswith("throttle"):
        added = after.drive_loss_kwh + after.motor_loss_kwh - before.motor_loss_kwh
        wasted = percent(before.throttle_loss_kwh, before.electric_kwh)
        verdict += (
            f" The valve wastes only {wasted:.1f} % of the electricity, and the VFD adds losses of "
            f"{percent(added, before.electric_kwh):.1f} %."
        ) * (added > 0 and not is_unstated(result))
    return verdict


def _of_retrofit(station: Station, demand: DemandSummary, after: StrategyResult, old: Baseline, saved: Saving) -> str:
    show = station.display

    def effect(kwh: float) -> str:
        return f"{'saves' if kwh >= 0 else 'adds'} {show('energy', abs(kwh), 3)}"

    verdict = (
        f"Against the baseline this station {effect(saved.electric_kwh)} {demand.period}, "
        f"{abs(saved.electric_pct):.1f} %. The baseline takes {show('energy', old.totals.electric_kwh)} and this "
        f"station {show('energy', after.electric_kwh)}, each as its file describes it, for a demand of "
        f"{show('volume', demand.volume_m3)}."
    )
    if min(abs(old.pump_saving_kwh), abs(old.control_saving_kwh)) > 1e-3 * old.totals.electric_kwh:
        added = on_converters(saved.after) and saved.before in ("throttle", "on_off")
        verdict += (
            f" The change of plant alone {effect(old.pump_saving_kwh)}, and "
            f"{'the VFD' if added else 'the change of control'} then {effect(old.control_saving_kwh)}."
        )
    return verdict


def _of_range(station: Station, saved: Saving) -> list[str]:
    if not saved.sensitivities:
        return []
    first = saved.sensitivities[0]
    swing = station.display("energy", first.high_kwh - first.low_kwh, 2)
    return [
        f"Over the values that had to be assumed, the saving is from {saved.electric_low_pct:.1f} to "
        f"{saved.electric_high_pct:.1f} %. The one worth measuring is {first.subject}, which moves it by {swing}."
    ]


def _of_worth(station: Station, demand: DemandSummary, saved: Saving, paid: Investment | None) -> list[str]:
    show, economics, parts, sentences = station.display, station.economics, [], []
    if saved.cost is not None and saved.cost < 0:
        prices = "At the same prices for each kWh, the" if economics.tariff else "The"
        sentences.append(f"{prices} cost rises by {money(station, -saved.cost)} {demand.period}.")
    elif saved.cost and saved.electric_kwh <= 0:
        sentences.append(f"The cost falls all the same, by {money(station, saved.cost)} {demand.period}.")
    elif saved.cost is not None:
        parts.append(money(station, saved.cost))
    if saved.co2_kg is not None:
        mass = show("mass", saved.co2_kg, 3) if show.us else f"{number(saved.co2_kg / 1e3, 3)} t"
        parts.append(f"{mass} of CO2")
    if abs(saved.leakage_m3) > 1e-5 * demand.volume_m3:
        parts.append(f"{show('volume', saved.leakage_m3, 3)} of leakage")
    if parts and saved.electric_kwh > 0:
        sentences.append(f"The saving comes to {listing(parts)} {demand.period}.")
    if paid:
        outlay = money(station, paid.amount) + (f" in {MEASURES[paid.buys]}" if paid.buys in MEASURES else "")
        soonest, latest = paid.payback_low_years, paid.payback_high_years
        if paid.payback_years is None or soonest is None:
            sentences.append(f"An investment of {outlay} never pays back.")
        else:
            ends = number(soonest, 2), "never" if latest is None else number(latest, 2)
            span = f" ({ends[0]} to {ends[1]})" if ends[0] != ends[1] else ""
            sentences.append(f"An investment of {outlay} pays back in {number(paid.payback_years, 2)} years{span}.")
        sentences.append(
            f"Its net present value over {economics.lifetime} years at {100 * economics.discount_rate:g} % is "
            f"{money(station, paid.npv)} ({number(paid.npv_low, 3)} to {number(paid.npv_high, 3)})."
        )
    return [" ".join(sentences)] if sentences else []


def _of_others(station: Station, strategies: Strategies, after: str, floor: float | None) -> list[str]:
    """The best strategy, the physical floor, and the best flows at which to stage."""
    show, own, sentences = station.display, strategies[after], []
    name = max(strategies, key=lambda name: strategies[name].saving_kwh)
    best = strategies[name]
    if best.saving_pct > own.saving_pct + WORTH_NAMING:
        named = best.saving_pct > WORTH_NAMING and "throttle" in strategies
        gain = f": {best.saving_pct:.1f} % less than throttling" * named
        sentences.append(f"Of all the strategies, {STRATEGIES[name]} takes least{gain}.")
        if best.vessel_m3:
            sentences.append(f"It needs a pressure vessel of about {show('volume', best.vessel_m3, 2)}.")
    if floor is not None and not falls_short(own):
        sentences.append(
            f"With no losses in the station, meeting the demand would take {show('energy', floor)}, which is "
            f"{percent(floor, own.electric_kwh):.0f} % of what {STRATEGIES[after]} takes."
        )
    found = [" ".join(sentences)] if sentences else []
    if own.stages[1:]:
        steps = [f"{' + '.join(each.pumps)} up to {show('flow', each.to_m3h, 3)}" for each in own.stages]
        found.append(f"Under {STRATEGIES[after]}, the best pumps to run are {listing(steps)}.")
    return found


def _of_paper(result: EnergyResult) -> list[str]:
    speed, theirs = result.strategies.get("speed", result.strategies[DESCRIBED]), result.paper.saving_pct
    if not result.station.paper.given or falls_short(speed):
        return []
    agree = abs(theirs - speed.shaft_saving_pct) < AGREES
    caveat = "and leave out the losses of motor and VFD." if agree else "so do not quote them for this station."
    return [
        f"The formulas of Subotin et al. (2026) would put the saving at {theirs:.0f} %, where this model gives "
        f"{speed.shaft_saving_pct:.1f} % at the shaft. They assume that head falls with the square of flow, {caveat}"
    ]


def _short_period(demand: DemandSummary) -> list[str]:
    """A warning for yearly figures that come from part of a year."""
    if demand.period_h >= 360 * 24:
        return []
    covered = demand.period.removeprefix("in ")
    return [f"Payback and present value take the demand's {covered} as typical of a year, seasons included."]

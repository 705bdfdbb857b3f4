"""The energy study's part of the report."""

from station.display import number
from station.report.energy import plots as charts
from station.report.energy.level_plot import tank_levels
from station.report.energy.metered_tables import metered_tables
from station.report.energy.text_tables import csv_tables, named, tables
from station.report.parts.content import Block, Bullets, Chapter, Content, KeyFigure
from station.report.parts.text_table import TextTable, aligned, on_topic
from station.report.parts.view import View
from station.studies.energy import EnergyResult
from station.studies.energy.findings import is_unstated, money
from station.studies.energy.measures import MEASURES
from station.studies.energy.strategies import DESCRIBED, SHORT_NAMES

METHOD = (
    "The first row is the station as its file describes it, run under its own controller on sample days. The other "
    "strategies serve the same demand. {how} Pumps that are throttled, bypassed or switched at full speed run "
    "direct on line and pay no VFD loss. The energy of starts is not counted. The losses of motor and VFD depend on "
    "load and speed, and come from a model, not from a test of this equipment. The saving's range covers only values "
    "that the station file leaves open: those that it gives, and the demand, are taken as exact."
)
_BY_CURVE = (
    "They are added up over the duration curve, each with the combination of duty pumps that draws least, and then "
    "checked in an extended-period run. A figure that is out by more than 2 % is corrected."
)
_BY_DAY = "Each is run through sample days with its storage, and is charged for any level that it ends short."
_SOURCES = {
    "log": "comes from the metered log",
    "hours": "comes from a table of the hours at each flow",
    "pattern": "follows the file's pattern",
    "constant": "is constant",
}
_MEANINGS = {
    "as_described": "As described: the pumps, the controller and the rules of the station file.",
    "throttle_unstaged": "Throttling, unstaged: all duty pumps run direct on line, as they do on VFDs in the file.",
    "speed_lowest": "Speed, lowest setpoint: they hold the least pressure at the sensor that serves the peak.",
    "throttle": "Throttling: the pumps run at full speed, and a valve holds the {held}.",
    "bypass": "Bypass: the pumps run at full speed, and the surplus returns to the suction.",
    "on_off": "On/off: the pumps start and stop at full speed, and {store} covers the pauses.",
    "speed": "Speed control: VFDs hold the {held}.",
    "speed_header": "Speed, constant: they hold the pressure at the station that the peak demand needs.",
    "speed_compensated": "Speed, compensated: the setpoint falls with the flow, as the station file gives it.",
    "speed_remote": "Speed, remote: they hold the worst-served consumer at the pressure that it has at the peak.",
}
_BY_LEVEL = {
    "throttle": "Throttling: the pumps run all the time at full speed, and a valve holds the level.",
    "bypass": "Bypass: the pumps run all the time at full speed, and a return to the suction holds the level.",
    "on_off": "On/off: the pumps start and stop by level, direct on line.",
    "speed": "Speed control: VFDs hold the level. Under its minimum flow the lead pump starts and stops.",
    "on_off_slow": "On/off, slower: the same levels, on VFDs at {speed} % speed, for the least specific energy.",
    "cheap_hours": "Cheap hours: on/off, with levels that fill the tower when electricity is cheap.",
}


def content(result: EnergyResult) -> Content:
    own = _tables(result)
    demand: list[Block] = [_demand(result), *charts.duration(result)]
    demand += [Bullets("How the table was read", result.demand.notes)] if result.demand.notes else []
    compared: list[Block] = [_meanings(result), *charts.electric(result), *tank_levels(result)]
    compared += [*on_topic(own, "energy"), *on_topic(own, "stages"), *charts.monthly(result)]
    sure: list[Block] = [*_worth(result), *on_topic(own, "range")]
    paper: list[Block] = []
    if result.station.paper.given:
        paper += [*charts.shaft(result), *on_topic(own, "paper"), Bullets("Why they differ", result.paper.reasons)]
    sections = [
        Chapter("The log as it ran", [*on_topic(own, "metered")], "energy"),
        Chapter("The demand", demand, "energy"),
        Chapter("The strategies compared", compared, "energy"),
        Chapter("The separate savings", [*on_topic(own, "measures")], "energy"),
        Chapter("How sure the saving is", [] if is_unstated(result) else sure, "energy"),
        Chapter("The paper's formulas", paper, "energy"),
        Chapter("Where the energy goes", [charts.losses(result), _losses(result)], "losses"),
    ]
    method = METHOD.format(how=_BY_DAY if result._curves.by_day else _BY_CURVE)
    return Content("Energy comparison", _key_figures(result), sections, {"Energy": method})


def _key_figures(result: EnergyResult) -> list[KeyFigure]:
    show, period, saved, paid = result.station.display, result.demand.period, result.saving, result.investment
    before = result.baseline.totals if result.baseline else result.strategies[saved.before]
    after = result.strategies[DESCRIBED if result.baseline else saved.after]
    old, new = (SHORT_NAMES[name].capitalize() for name in (saved.before, saved.after))
    subject = "A VFD"
    if result.baseline:
        subject, old, new = "The change", "The baseline", "This station"
    verb, unit = ("saves", "%") if saved.electric_kwh >= 0 else ("takes", "% more")
    note = f"{show('energy', abs(saved.electric_kwh), 3)} {period}"
    note += ", but the cost rises" * (saved.electric_kwh > 0 > (saved.cost or 0.0))
    note += ", but the cost falls" * (saved.electric_kwh < 0 < (saved.cost or 0.0))
    last = KeyFigure.of(show, "Demand", "volume", result.demand.volume_m3, period)
    if paid and not is_unstated(result):
        bought = f" for {MEASURES[paid.buys]}" if paid.buys in MEASURES else ""
        years = ("never", "") if paid.payback_years is None else (number(paid.payback_years, 2), "years")
        last = KeyFigure("Payback", *years, f"on {money(result.station, paid.amount)}{bought}")
    first = KeyFigure(f"{subject} {verb}", f"{abs(saved.electric_pct):.1f}", unit, note, "saving")
    if is_unstated(result):
        first = KeyFigure("A VFD's saving", "Not stated", "", "the demand is not met", "saving")
    return [
        first,
        KeyFigure.of(show, old, "energy", before.electric_kwh, period),
        KeyFigure.of(show, new, "energy", after.electric_kwh, period),
        last,
    ]


def _demand(result: EnergyResult) -> str:
    show, demand = result.station.display, result.demand
    text = f"The demand {_SOURCES[demand.source]}: {show('volume', demand.volume_m3)} {demand.period}"
    mean, peak = show("flow", demand.mean_m3h), show("flow", demand.peak_m3h)
    text += f", at {mean}." if mean == peak else f", with a mean of {mean} and a peak of {peak}."
    if demand.scale != 1:
        text += f" It was multiplied by {demand.scale:.4g} to give that volume."
    if demand.gaps_filled:
        text += f" Gaps filled: {demand.gaps_filled}, {number(demand.filled_h)} h in all."
    return text


def _meanings(result: EnergyResult) -> Bullets:
    vessel = result.strategies["on_off"].vessel_m3 if "on_off" in result.strategies else None
    store = f"a pressure vessel of about {result.station.display('volume', vessel, 2)}" if vessel else "stored water"
    meanings = _MEANINGS | (_BY_LEVEL if result._curves.by_day else {})
    held, speed = "flow" if result._curves.into_store else "setpoint", f"{result.slow_speed_pct or 0:.0f}"
    lines = [meanings[name].format(store=store, held=held, speed=speed) for name in result.strategies]
    if old := result.baseline:
        lines.insert(0, f"Baseline: {old.name}, as its own file describes it.")
    return Bullets("What is compared", lines)


def _worth(result: EnergyResult) -> list[Block]:
    saved, paid, period, currency = result.saving, result.investment, result.demand.period, result.currency or ""
    figures: list[tuple[str, str, list[float | None]]] = [
        (f"Electricity saved {period}", "kWh", [saved.electric_low_kwh, saved.electric_kwh, saved.electric_high_kwh]),
        ("Electricity saved", "%", [saved.electric_low_pct, saved.electric_pct, saved.electric_high_pct]),
    ]
    if saved.cost is not None:
        figures.append((f"Money saved {period}", currency, [saved.cost_low, saved.cost, saved.cost_high]))
    if paid:
        figures.append(("Payback", "years", [paid.payback_high_years, paid.payback_years, paid.payback_low_years]))
        figures.append(("Net present value", currency, [paid.npv_low, paid.npv, paid.npv_high]))
    rows = [[f"{label}, {unit}".rstrip(", "), *aligned(values, unit, digits=3)] for label, unit, values in figures]
    note = "A dash is a payback that never comes." if any("-" in row for row in rows) else ""
    return [TextTable("The saving and its range", ["Figure", "Worst", "As assumed", "Best"], [""] * 4, rows, note=note)]


def _losses(result: EnergyResult) -> TextTable:
    totals = named(result)
    uses = [(label, key) for label, _, key in charts.uses(result)] + [("Electricity", "electric_kwh")]
    cells = iter(aligned([getattr(each, key) for _, key in uses for each in totals.values()]))
    rows = [[label, *(next(cells) for _ in totals)] for label, _ in uses]
    headings = ["Use", *(name.capitalize() for name in totals)]
    return TextTable("Losses by strategy", headings, ["", *["kWh"] * len(totals)], rows)


def _remarks(result: EnergyResult) -> list[Bullets]:
    return [
        Bullets("Why the paper's formulas differ", result.paper.reasons * result.station.paper.given),
        Bullets(
            "How the table was read",
            list(dict.fromkeys([*(result.metered.notes if result.metered else ()), *result.demand.notes])),
        ),
    ]


def _tables(result: EnergyResult) -> list[TextTable]:
    return [*metered_tables(result.station.display, result.metered), *tables(result)]


VIEW = View(_tables, content, csv_tables=csv_tables, remarks=_remarks)

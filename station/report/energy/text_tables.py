"""The tables of the energy study, as text and as CSV."""

from types import SimpleNamespace

from station.display import number
from station.phrases import listing
from station.report.parts.csv_text import Columns, columns_of
from station.report.parts.text_table import ColumnSpec, TextTable, aligned, tabulate
from station.report.parts.wording import those_that_apply
from station.studies.energy import EnergyResult
from station.studies.energy.measures import MEASURES
from station.studies.energy.strategies import SHORT_NAMES
from station.studies.energy.totals import StrategyResult

_ENERGY: list[ColumnSpec] = [
    ("Volume", "volume_m3", "volume"),
    ("Shaft", "shaft_kwh", "energy"),
    ("Electric", "electric_kwh", "energy"),
    ("Saving", "saving_kwh", "energy", 3),
    ("Saving", "saving_pct", "%"),
]
_SERVICE: list[ColumnSpec] = [
    ("Specific energy", "kwh_per_m3", "specific energy"),
    ("Above floor", "above_floor_kwh", "energy"),
    ("Running", "running_h", "h"),
    ("Near BEP", "near_best_h", "h"),
    ("Demand not met", "shortfall_h", "h"),
    ("Lowest level", "level_min_m", "head", 3),
    ("Highest level", "level_max_m", "head", 3),
    ("Check", "operate_gap_pct", "%"),
]
_RANGE: list[ColumnSpec] = [
    ("Varied over", "span", ""),
    ("From", "low_kwh", "energy", 3),
    ("To", "high_kwh", "energy", 3),
]


def named(result: EnergyResult) -> dict[str, StrategyResult]:
    """The totals of any baseline and of each strategy, under short names."""
    baseline = {"baseline": result.baseline.totals} if result.baseline else {}
    return baseline | {SHORT_NAMES[name]: each for name, each in result.strategies.items()}


def tables(result: EnergyResult) -> list[TextTable]:
    show, rows = result.station.display, named(result)
    if result.baseline:  # its saving is against its own throttling, which would mislead in this column
        rows["baseline"] = SimpleNamespace(**vars(rows["baseline"]) | {"saving_kwh": None, "saving_pct": None})  # type: ignore[assignment]
    title = f"Energy over {number(result.demand.period_h)} h"
    against = "throttling in this station" if "throttle" in result.strategies else "the station as described"
    note = f"Savings are of electricity, against {against}."
    return [
        *tabulate(show, title, "Strategy", rows, _ENERGY, brief=True, topic="energy", note=note),
        _measures(result),
        *_settings(result),
        *_service(result),
        *_costs(result),
        *_stages(result),
        *tabulate(
            show,
            "The saving over each assumed value",
            "Value",
            {each.subject: each for each in result.saving.sensitivities},
            _RANGE,
            topic="range",
            note="One value is varied at a time. The range in the findings lets them all work the same way.",
        ),
        *_paper(result),
    ]


def _measures(result: EnergyResult) -> TextTable:
    rows = {
        MEASURES[key] + " (in place)" * each.in_place: SimpleNamespace(
            **vars(each), change=f"{SHORT_NAMES[each.before]} to {SHORT_NAMES[each.after]}"
        )
        for key, each in result.measures.items()
    }
    columns: list[ColumnSpec] = [("From and to", "change", ""), ("Saving", "electric_kwh", "energy", 3)]
    columns += [("Saving", "electric_pct", "%"), ("Saving", "cost", result.currency or "", 3)]
    note = "Each is counted between its own two strategies. Those that start from the same one do not add up."
    title = f"What each measure saves {result.demand.period}"
    return tabulate(result.station.display, title, "Measure", rows, columns, topic="measures", note=note)[0]


def _settings(result: EnergyResult) -> list[TextTable]:
    if result.cheap_hours is None or "cheap_hours" not in result.measures:
        return []
    rows = [[line] for line in result.cheap_hours.settings.splitlines() if line]
    heading = "In place of [sensor], [control] and any rules for the pumps"
    return [TextTable("The levels for the cheap hours", [heading], [""], rows, topic="measures", whole=True)]


def _service(result: EnergyResult) -> list[TextTable]:
    show, rows = result.station.display, named(result)
    note = {
        "The floor is the least hydraulic energy that meets the demand.": result.floor_kwh is not None,
        "Near the BEP, every running pump is within 80 to 110 % of its best-efficiency flow.": True,
        "The check is how much more an extended-period run took than the duration curve.": not result._curves.by_day,
    }
    return tabulate(
        show, "Efficiency and service", "Strategy", rows, _SERVICE, topic="energy", note=those_that_apply(note)
    )


def _costs(result: EnergyResult) -> list[TextTable]:
    rows, currency = named(result), result.currency or ""
    offered: list[ColumnSpec] = [
        ("Cost", "cost", currency),
        ("CO2", "co2_kg", "mass"),
        ("Leakage", "leakage_m3", "volume"),
    ]
    columns = [column for column in offered if any(getattr(each, column[1]) for each in rows.values())]
    title = listing([column[0] for column in columns]).replace(" Leakage", " leakage") + " by strategy"
    return tabulate(result.station.display, title, "Strategy", rows, columns, topic="energy") if columns else []


def _stages(result: EnergyResult) -> list[TextTable]:
    show = result.station.display
    stages = [(name, stage) for name, each in named(result).items() for stage in each.stages]
    ends = (
        aligned([getattr(stage, key) for _, stage in stages], "", show.factor("flow")) for key in ("from_m3h", "to_m3h")
    )
    rows = [[name, " + ".join(stage.pumps), low, high] for (name, stage), low, high in zip(stages, *ends, strict=True)]
    units = ["", "", show.unit("flow"), show.unit("flow")]
    note = "By the station's flow. A controller needs some hysteresis about each of these flows."
    table = TextTable(
        "The best pumps to run", ["Strategy", "Pumps", "From", "To"], units, rows, topic="stages", note=note
    )
    return [table] if rows else []


def _paper(result: EnergyResult) -> list[TextTable]:
    if not (result.station.paper.given and {"throttle", "speed"} <= result.strategies.keys()):
        return []
    paper, throttle, speed = result.paper, result.strategies["throttle"], result.strategies["speed"]
    methods = zip(
        ["this model", "the paper's (14) and (18)"],
        aligned([throttle.shaft_kwh, paper.throttle_kwh]),
        aligned([speed.shaft_kwh, paper.speed_kwh]),
        aligned([speed.shaft_saving_pct, paper.saving_pct], "%"),
        strict=True,
    )
    headings, units = ["Method", "Throttling", "Speed control", "Saving"], ["", "kWh", "kWh", "%"]
    rows = [list(row) for row in methods]
    return [TextTable("Shaft energy beside the paper's formulas", headings, units, rows, topic="paper")]


def csv_tables(result: EnergyResult) -> dict[str, Columns]:
    found, curves = result.to_dict(), result._curves
    totals = ({"baseline": found["baseline"]["totals"]} if result.baseline else {}) | found["strategies"]
    months = [
        {key: value for key, value in month.items() if key != "electric_kwh"}
        | {f"{name}.electric_kwh": kwh for name, kwh in month["electric_kwh"].items()}
        for month in found["months"]
    ]
    stages = [
        {"strategy": name} | stage | {"pumps": " + ".join(stage["pumps"])}
        for name, each in totals.items()
        for stage in each["stages"]
    ]
    power = {"demand_m3h": curves.flow_m3h, "time_h": curves.hours}
    power |= {} if curves.floor_kw is None else {"floor_kw": curves.floor_kw}
    return {
        "strategies": columns_of({"strategy": name} | each for name, each in totals.items()),
        "months": columns_of(months),
        "power": power | {f"{name}.electric_kw": values for name, values in curves.electric_kw.items()},
        "stages": columns_of(stages),
        "sensitivities": columns_of(found["saving"]["sensitivities"]),
    }

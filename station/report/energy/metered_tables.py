"""The metered energy beside the model's, and beside better operation."""

from dataclasses import replace

from station.display import Display
from station.report.parts.text_table import ColumnSpec, TextTable, tabulate
from station.studies.energy.metered import MeteredEnergy
from station.studies.pump_log.scores import DayBalance, LogScore

_USE: list[ColumnSpec] = [
    ("Volume", "volume_m3", "volume"),
    ("Electric", "electric_kwh", "energy"),
    ("Specific", "kwh_per_m3", "specific energy"),
    ("Saving", "saving_kwh", "energy", 3),
    ("Saving", "saving_pct", "%"),
]
_DAY: list[ColumnSpec] = [
    ("Hours", "hours", "h"),
    ("Metered", "volume_m3", "volume"),
    ("Model", "volume_error_pct", "%"),
    ("Metered", "energy_kwh", "energy"),
    ("Model", "energy_error_pct", "%"),
]


def metered_tables(show: Display, found: MeteredEnergy | None) -> list[TextTable]:
    if found is None:
        return []
    rows = {
        "metered": found.logged,
        "replay": found.replay,
        "best pumps": found.best_pumps,
        "and a high level": found.higher_level,
    }
    note = (
        "The replay runs the model at the logged frequencies and level, and savings are against it. The best pumps "
        "give the same flow at every moment, within their limits of speed and flow. Starts are not counted."
    )
    known = {name: each for name, each in rows.items() if each}
    return [
        *tabulate(
            show, "The log, its replay and better operation", "", known, _USE, brief=True, topic="metered", note=note
        ),
        *by_day(show, "The replay, day by day", found.check, "metered"),
    ]


def by_day(show: Display, title: str, score: LogScore, topic: str) -> list[TextTable]:
    def size(day: DayBalance) -> float:
        return -max(abs(day.volume_error_pct or 0.0), abs(day.energy_error_pct or 0.0))

    days, note = {each.day: each for each in score.days}, "Model is how far the model lies above what was metered."
    found = tabulate(show, title, "Day", days, _DAY, topic=topic, note=note, keep=("the largest errors", size))
    return [replace(each, on_screen=False) for each in found]

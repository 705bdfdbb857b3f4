"""The tables of the calibration study."""

from station.report.energy.metered_tables import by_day
from station.report.parts.text_table import ColumnSpec, TextTable, tabulate
from station.studies.calibration.findings import errors_in_words, in_words
from station.studies.calibration.result import CalibrationResult

_PUMPS: list[ColumnSpec] = [
    ("Running", "running_h", "h"),
    ("Wear", "wear_pct", "%"),
    ("Extra power", "extra_power_pct", "%"),
    ("Efficiency lost", "efficiency_lost_pct", "%"),
    ("Overhaul saves a year", "overhaul_kwh_per_year", "energy", 2),
]
_PUMPS_NOTE = (
    "All are against the data sheet, and an overhaul is taken to restore it. An error of a meter, of the static head "
    "or of the data sheet counts as a loss too, so the order of the pumps is surer than the amounts."
)


def tables(result: CalibrationResult) -> list[TextTable]:
    values, show = [], result.station.display
    for name, each in result.values.items():
        before, value = (in_words(result, own, each.unit) for own in (each.before, each.value))
        ends = " to ".join(
            in_words(result, own, each.unit, 3 + (each.unit == "m")) for own in (each.low, each.high) if own is not None
        )
        values.append(
            [name.replace("_", " ").capitalize(), before, value if each.fitted else "not fitted", ends or "-"]
        )
    errors = [
        [
            name.capitalize(),
            *errors_in_words(result, name),
            f"{each.scatter_pct:.1f} %" if each.scatter_pct else "-",
        ]
        for name, each in result.agreement.items()
    ]
    note = "Resistance is a share of the file's wall friction. An interval holds if the values not fitted are right."
    return [
        TextTable(
            "Values", ["", "In the file", "Fitted", "95 % interval"], [""] * 4, values, topic="values", note=note
        ),
        TextTable(
            "Root mean square of the error",
            ["", "File", "Fitted", "The log's scatter"],
            [""] * 4,
            errors,
            topic="agreement",
        ),
        *tabulate(show, "The pumps, by lost efficiency", "Pump", result.pumps, _PUMPS, topic="pumps", note=_PUMPS_NOTE),
        *(by_day(show, "The part not seen, day by day", result.check, "check") if result.check else []),
    ]

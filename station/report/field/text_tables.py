"""The tables of the studies that talk to drives."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import singledispatch

from hil.master.checks import Check, merged
from hil.runtime.monitor import Message
from station.display import Display, number, three_digits
from station.field.acceptance import AcceptanceResult
from station.field.control import HilResult
from station.field.live_result import LiveResult
from station.field.logbook import LogResult
from station.field.measured import gain_unit, quantity_of
from station.field.probing import ProbeResult, RegisterReading
from station.field.serving import Served, ServeResult
from station.field.stepping import StepTestResult
from station.phrases import lasting
from station.report.parts.csv_text import Columns, columns_of
from station.report.parts.text_table import ColumnSpec, TextTable, tabulate
from station.studies.result import Result

MOST_GAPS = 15
_DRIVES: list[ColumnSpec] = [
    ("State", "state", ""),
    ("Frequency", "frequency_hz", "Hz"),
    ("Current", "current_a", "A"),
    ("Power", "electric_kw", "kW"),
    ("Fault", "fault", ""),
]
_TIMING: list[ColumnSpec] = [
    ("Overruns", "overruns", "", 9),
    ("Missed", "missed", "", 9),
    ("Jitter, 99 %", "jitter_p99_ms", "ms", 2),
    ("Jitter, most", "jitter_max_ms", "ms", 2),
    ("Work, median", "work_median_ms", "ms", 2),
    ("Work, most", "work_max_ms", "ms", 2),
]
_LEVELS: list[ColumnSpec] = [
    ("From", "start_s", "s"),
    ("To", "end_s", "s"),
    ("Frequency", "frequency_hz", "Hz"),
    ("Setpoint", "setpoint_m", "controlled"),
]
_PUMPS: list[ColumnSpec] = [
    ("Starts", "starts", "", 6),
    ("Most in an hour", "most_starts_per_h", ""),
    ("Under least flow", "under_min_flow_s", "s", 3),
    ("Check valve shut", "against_shut_valve_s", "s", 3),
    ("Past curve", "past_curve_s", "s", 3),
]


def _words(
    title: str, headings: list[str], rows: list[list[str]], topic: str, *, on_screen: bool = True
) -> list[TextTable]:
    return [
        TextTable(title, headings, [""] * len(headings), rows, topic=topic, on_screen=on_screen, whole=True)
    ] * bool(rows)


def _sentence(text: str) -> str:
    return text if "://" in text.split()[0] else text[0].upper() + text[1:]


def _checks(checks: Sequence[Check], on_screen: bool) -> list[TextTable]:
    rows = [[each.subject, each.verdict.replace("failed", "FAILED"), _sentence(each.text)] for each in merged(checks)]
    return _words("Checks", ["Of", "Verdict", "Finding"], rows, "checks", on_screen=on_screen)


def _log(lines: Sequence[Message]) -> list[TextTable]:
    return _words(
        "Log", ["Time, s", "Event"], [[f"{each.time_s:.1f}", each.text] for each in lines], "log", on_screen=False
    )


def _reading(name: str, each: RegisterReading) -> tuple[str, str]:
    """Raw, and decoded."""
    if each.raw is None or each.value is None:
        return "-" if each.raw is None else f"{each.raw:g}", "-"
    return (
        f"{each.raw:g}",
        f"0x{int(each.raw):04X}" if name == "status" else f"{number(each.value)} {each.unit}".strip(),
    )


@singledispatch
def tables(result: Result) -> list[TextTable]:
    """Each kind of result registers its own below."""
    raise NotImplementedError(type(result))


@tables.register
def _probe(result: ProbeResult) -> list[TextTable]:
    rows = [
        [drive.name, name, str(each.address), *_reading(name, each), each.confidence]
        for drive in result.drives.values()
        for name, each in drive.registers.items()
    ]
    return [
        *tabulate(result.station.display, "Drives", "Pump", result.drives, _DRIVES, topic="checks"),
        *_words("Registers", ["Pump", "Register", "Address", "Raw", "Value", "Confidence"], rows, "checks"),
        *_checks(result.checks, True),
    ]


@tables.register
def _live(result: LiveResult) -> list[TextTable]:
    row = {f"{result.timing.cycles} of {number(1e3 * result.timing.cycle_s)} ms": result.timing}
    real = result.pressure_source != "rehearsal"
    timing = tabulate(Display(), "Timing", "Cycles", row if real else {}, _TIMING, topic="run")
    return [*timing, *_checks(result.checks, False), *_log(result.log)]


@tables.register
def _hil(result: HilResult) -> list[TextTable]:
    note = "The times rest on flows that are estimated from the pump curves."
    pumps = tabulate(result.station.display, "Pumps", "Pump", result.pumps, _PUMPS, topic="run", note=note)
    return [*pumps, *_live(result)]


@tables.register
def _logged(result: LogResult) -> list[TextTable]:
    began, longest = datetime.fromisoformat(result.began), sorted(result.gaps, key=lambda each: -each.duration_s)
    rows = [
        [
            f"{began + timedelta(seconds=each.start_s):%Y-%m-%d %H:%M:%S}",
            lasting(round(each.duration_s, 1)),
            each.subject,
            each.cause,
        ]
        for each in sorted(longest[:MOST_GAPS], key=lambda each: each.start_s)
    ]
    title = "The longest gaps" if longest[MOST_GAPS:] else "Gaps"
    return [*_words(title, ["From", "For", "In", "Cause"], rows, "run"), *_live(result)]


@tables.register
def _step_test(result: StepTestResult) -> list[TextTable]:
    rows = {f"step {at}" if at else "baseline": level for at, level in enumerate(result.levels)}
    columns = [*_LEVELS, (quantity_of(result.station.control).capitalize(), "pressure_m", "controlled")]
    return [*tabulate(result.station.display, "Levels", "Level", rows, columns, topic="run"), *_live(result)]


@tables.register
def _acceptance(result: AcceptanceResult) -> list[TextTable]:
    show = result.station.display

    def text(value: float | None, unit: str) -> str:
        if value is None:
            return "none"
        return show("controlled", value, 2) if unit in ("m", "m3/h") else f"{number(value, 3)} {unit}".strip()

    rows = [
        [each.name, text(each.measured, each.unit), text(each.limit, each.unit), "pass" if each.passed else "FAIL"]
        for each in result.criteria
    ]
    criteria = _words("Criteria", ["Criterion", "Measured", "At most", "Result"], rows, "verdict")
    per, in_bar = gain_unit(result.station)
    rows = [
        [
            name,
            *map(three_digits, (each.kp, each.ti_s, each.td_s, each.kp_hz_per_bar and each.kp_hz_per_bar * in_bar)),
            "unstable" if each.ms_worst is None else f"{each.ms_worst:.2f}",
        ]
        for name, each in result.gains.items()
    ]
    note = "Ms is the worst over the range of flow, on this file's model."
    if result.station.control.schedule:
        note += " The file also has gains by number of pumps, which its Ms includes."
    headings, units = ["", "kp", "ti", "td", "kp", "Ms"], ["", "", "s", "s", f"Hz/{per}", ""]
    gains = TextTable("Gains, in standard form", headings, units, rows, topic="verdict", note=note)
    own = [
        [name, ", ".join(f"{key} = {value:g}" for key, value in each.parameters.items())]
        for name, each in result.gains.items()
        if each.parameters
    ]
    keyed = _words("Gains, in the device's terms", ["", "Parameters"], own, "verdict")
    return [*criteria, gains, *keyed, *_live(result)]


@tables.register
def _served(result: Served) -> list[TextTable]:
    found, fresh = [], not isinstance(result, ServeResult)
    for unit, device in dict.fromkeys((each.unit, each.device) for each in result.map):
        own = [each for each in result.map if each.unit == unit]
        rows = [
            [str(each.address), each.name, each.type, "write" if each.writable else "read", each.meaning]
            for each in own
        ]
        nodes = {each.node.replace(each.name, "NAME") for each in own}
        title = f"Unit {unit}: {device}. OPC UA nodes: {', '.join(sorted(nodes))}"
        found += _words(title, ["Address", "Name", "Type", "Access", "Meaning"], rows, "map", on_screen=fresh)
    if not isinstance(result, ServeResult):
        return found
    pumps = tabulate(result.station.display, "Pumps", "Pump", result.pumps, _PUMPS, topic="run")
    return [*found, *pumps, *_log(result.log)]


def csv_tables(result: Result) -> Mapping[str, Columns]:
    if isinstance(result, LogResult):
        return {"gaps": columns_of(map(asdict, result.gaps))}
    return {"map": columns_of(map(asdict, result.map))} if isinstance(result, Served) else {}

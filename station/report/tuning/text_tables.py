"""The tables of the tuning study."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

from station.display import number, three_digits
from station.report.parts.csv_text import Columns, columns_of
from station.report.parts.text_table import TextTable, aligned
from station.studies.tuning.forms import range_in_words
from station.studies.tuning.result import TUNINGS, Compared, Forms, TuningResult


def tables(result: TuningResult) -> list[TextTable]:
    sets = {"Gains to type in": result.forms}
    sets |= {f"Scheduled gains for {row.pumps} pump{'s' * (row.pumps > 1)}": row.forms for row in result.schedule}
    gains = [_forms(result, *each) for each in sets.items()]
    return [*gains, _margins(result), _trials(result), *[_alternatives(result)] * bool(result.alternatives)]


def csv_tables(result: TuningResult) -> Mapping[str, Columns]:
    rows = ({"tuning": name} | asdict(row) for name, each in result.tunings.items() for row in each.points)
    return {"margins": columns_of(rows)}


def scaling_in_words(result: TuningResult) -> str:
    scale, show = result.scaling, result.station.display
    span, own = range_in_words(result.station), show("controlled", result.station.control.sensor.span)
    span += f" ({own})" * (own != span)
    output = f"{number(scale.rated_frequency_hz)} Hz" if scale.rated_frequency_hz else "the valve's whole stroke"
    return (
        (
            f"100 % of error is the sensor's range, 0 to {span}, and 100 % of output is {output}. For a controller "
            "scaled otherwise, multiply kp by its error's span over ours, and by our output's span over its own. "
            f"The sample time is {number(scale.sample_time_s)} s."
        )
        + " The action is inverted: the output rises with the reading." * scale.inverted
        + (
            f" The derivative acts on the reading, through a lag of td / {scale.derivative_filter:g}."
            * bool(result.kd_s)
        )
    )


def gain_in_units(result: TuningResult, kp: float) -> tuple[float, str, str]:
    """Such as 3.2, "Hz" and "bar"."""
    station, show, hertz = result.station, result.station.display, result.scaling.rated_frequency_hz
    if station.control.quantity == "pressure" and not show.us:
        show = replace(show, bar=True)
    span = station.control.sensor.span * show.factor("controlled")
    return kp * (hertz or 100) / span, "Hz" if hertz else "%", show.unit("controlled")


def _forms(result: TuningResult, title: str, gains: Forms) -> TextTable:
    size, out, unit = gain_in_units(result, gains.kp)

    def row(name: str, *cells: tuple[str, float]) -> list[str]:
        return [name, *(form.format(three_digits(value)) for form, value in cells)][: 4 if gains.td_s else 3]

    td = ("td {} s", gains.td_s)
    rows = [
        row("Standard (ideal, ISA)", ("kp {}", gains.kp), ("ti {} s", gains.ti_s), td),
        row("Parallel", ("kp {}", gains.kp), ("ki {} /s", gains.ki_per_s), ("kd {} s", gains.kd_s)),
        row("Proportional band", ("{} %", gains.band_pct), ("{} repeats/min", gains.repeats_per_min), td),
        row(
            f"Parallel, {out} per {unit}",
            (f"{{}} {out}/{unit}", size),
            (f"{{}} {out}/({unit} s)", size / gains.ti_s),
            (f"{{}} {out} s/{unit}", size * gains.td_s),
        ),
    ]
    if series := gains.series:
        rows.insert(
            2, row("Series (interacting)", ("kp {}", series.kp), ("ti {} s", series.ti_s), ("td {} s", series.td_s))
        )
    headings = ["Form", "Proportional", "Integral", "Derivative"][: len(rows[0])]
    return TextTable(title, headings, [""] * len(headings), rows, topic="gains", note=scaling_in_words(result))


def _side_by_side(
    result: TuningResult, title: str, topic: str, note: str, columns: list[tuple[str, str, list[str]]]
) -> TextTable:
    headings, units, cells = zip(("Tuning", "", [TUNINGS[name] for name in result.tunings]), *columns, strict=True)
    return TextTable(
        title, list(headings), list(units), list(map(list, zip(*cells, strict=True))), topic=topic, note=note
    )


def _margins(result: TuningResult) -> TextTable:
    def column(text: Callable[[Compared], str]) -> list[str]:
        return [text(each) for each in result.tunings.values()]

    columns = [
        ("kp", "", column(lambda each: three_digits(each.kp))),
        ("ti", "s", column(lambda each: three_digits(each.ti_s))),
        *[("td", "s", column(lambda each: three_digits(each.td_s)))] * any(e.td_s for e in result.tunings.values()),
        ("Ms", "worst", column(lambda each: f"{each.ms_worst:.2f}" if each.stable else "unstable")),
        ("Gain margin", "times", column(lambda each: three_digits(each.gain_margin))),
        ("Phase margin", "deg", aligned([each.phase_margin_deg for each in result.tunings.values()], digits=2)),
        ("Delay margin", "s", column(lambda each: three_digits(each.delay_margin_s))),
    ]
    note = "Each margin is the worst over all flows, numbers of pumps, setpoints and levels."
    if "simc" in result.tunings:
        note += (
            " The rules are applied at the file's demand; "
            '"SIMC, same Ms" is then slowed or quickened until it is as robust as the recommended gains.'
        )
    note += " Scheduled gains are used where they apply, and are not listed here." * bool(result.schedule)
    return _side_by_side(result, "Margins side by side", "margins", note, columns)


def _trials(result: TuningResult) -> TextTable:
    show, rows, quantity = result.station.display, result.tunings.values(), result.station.control.quantity
    unit, factor = show.unit("controlled"), show.factor("controlled")
    columns = [
        ("Comes to rest", "", ["no" if each.hunts else "yes" for each in rows]),
        ("Error integral", f"{unit} s", aligned([each.iae_m_s for each in rows], "", factor, 3)),
        (f"Peak {quantity}", unit, aligned([each.peak_pressure_m for each in rows], "", factor)),
        ("Electricity", "kWh", aligned([each.electric_kwh for each in rows])),
    ]
    if result.station.control.sensor.noise:
        columns.append(("Jitter", "%", [f"{each.jitter_pct:.2f}" for each in rows]))
    note = (
        f"Over {'both trials' if result._trials[1:] else 'the trial'}: "
        f"{'; '.join(each.label for each in result._trials)}. "
        f"{quantity.capitalize()} is the true one at the sensor. A loop that lets it sag also delivers less, so "
        "less electricity here is no saving."
    )
    return _side_by_side(result, "In the full simulation", "trials", note, columns)


def _alternatives(result: TuningResult) -> TextTable:
    rows = [
        [each.change, *map(three_digits, (each.kp, each.ki_per_s, each.response_time_s, each.error_pct))]
        for each in result.alternatives.values()
    ]
    note = (
        "Each row is the linear optimum at the least robust and the slowest operating point, before any backing off. "
        "Response time is the mean time to remove an offset. The error integral is a share of the first row's, and "
        "is left out where it would be that of another pressure."
    )
    headings = ["Change", "kp", "ki", "Response time", "Error integral"]
    return TextTable("What a change would allow", headings, ["", "", "1/s", "s", "%"], rows, topic="sensor", note=note)

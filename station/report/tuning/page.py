"""The tuning study's part of the report."""

from station.display import number, three_digits
from station.report.parts.content import Bullets, Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.report.tuning.plots import bode, margins_against_flow, responses
from station.report.tuning.text_tables import csv_tables, gain_in_units, tables
from station.studies.tuning.forms import range_in_words
from station.studies.tuning.result import TUNINGS, TuningResult
from station.units import BAR

_METHOD = (
    "The station is linearised at each operating point, with every pipe as a transmission line, and with the vessel, "
    "rotor, sensor and sampling. {} They are stable by Nyquist's criterion, and keep the peak sensitivity Ms under its "
    "limit at every point. They are then tried in the full simulation, with ramps, limits, noise, staging and sleep. "
    "Real resonances are usually better damped than these. None of this has been measured on the real station: start "
    "with half the gain, and make a small step first."
)
_OPTIMUM = "The gains have the least integral of absolute error after a step of demand and of supply head."
_FOR_LEVEL = (
    "The gains are critically damped, and let the level swing as far as allowed after the largest step of flow."
)


def content(result: TuningResult) -> Content:
    gains, counts = result.forms, len(result.tunings["recommended"].points)
    times = f"td {three_digits(gains.td_s)} s" if gains.td_s else "no derivative"
    size, out, unit = gain_in_units(result, gains.kp)
    figures = [
        KeyFigure("Gain kp", three_digits(gains.kp), "", f"standard form; {three_digits(size)} {out} per {unit}"),
        KeyFigure("Integral time ti", three_digits(gains.ti_s), "s", times),
        KeyFigure("Worst Ms", f"{result.ms_worst:.2f}", "", f"over {counts} operating point{'s' * (counts > 1)}"),
        KeyFigure(
            "Response time",
            number(result.response_time_s, 2),
            "s",
            f"set by the {result.limited_by.replace('limits', 'hard limits').replace('swing', 'allowed swing')}",
        ),
    ]
    sections = [
        Chapter("The gains", [*on_topic(tables(result), "gains")]),
        Chapter("Responses", [*responses(result), *on_topic(tables(result), "trials"), *_oscillation(result)]),
        Chapter("Robustness", [*on_topic(tables(result), "margins"), margins_against_flow(result), bode(result)]),
        Chapter("The sensor", [*on_topic(tables(result), "sensor"), *_sensor(result)]),
    ]
    return Content("Tuning", figures, sections, {"Tuning": _METHOD.format(_FOR_LEVEL if result.level else _OPTIMUM)})


def _oscillation(result: TuningResult) -> list[Bullets]:
    swing, show = result.oscillation, result.station.display
    if swing is None:
        return []
    whose = TUNINGS.get(swing.tuning, "Twice the gain at which the loop turns unstable")
    lines = [
        f"{whose}, at {show('flow', swing.flow_m3h, 3)}: the {result.station.control.quantity} swings by "
        f"{show('controlled', swing.pressure_swing_m, 3)} and the output by {number(swing.output_swing_pct, 2)} %, "
        "peak to peak.",
        f"Beside steady running, and for the same water, the power changes by {swing.extra_kw:+.2f} kW "
        f"({swing.extra_pct:+.1f} %). That is {number(swing.extra_kwh_per_year, 2)} kWh if it goes on for a year.",
        "Fatigue of pipes, check valves and couplings is not counted, and often costs more.",
    ]
    return [Bullets("What an oscillating loop costs", lines)]


def _sensor(result: TuningResult) -> list[Bullets]:
    advice, show = result.sensor, result.station.display
    if advice is None:
        return []
    span = advice.range_bar * BAR / result.station.plant.fluid.weight
    also = f" ({show('pressure', span, 3)})" * (not show.us and not show.bar)
    lines = [
        f"Range 0 to {range_in_words(result.station, span)}{also}: the least standard range that shows the "
        "setpoint with 30 % to spare, the trials' peaks and any high-pressure trip. Another range needs kp in "
        "proportion; it changes the result only through its noise.",
        f"A lag of up to {advice.max_lag_s:g} s, damping included. Of those tried it is the longest whose error "
        "integral is within 10 % of the least.",
        f"Noise of up to {show('pressure', advice.max_noise_m, 2)} as a standard deviation, which is "
        f"{100 * advice.max_noise_m / span:.2g} % of that range.",
    ]
    if other := result.alternatives.get("position"):
        lines.append(
            f"{other.change} in place of {advice.node}: the response time would be "
            f"{number(other.response_time_s, 2)} s. "
            "A sensor holds only the pressure where it sits; from the station, control.compensation allows for "
            "the friction beyond it."
        )
    return [Bullets(f"Recommended sensor at {advice.node}", lines)]


VIEW = View(tables, content, csv_tables=csv_tables)

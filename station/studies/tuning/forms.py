"""Gains as drives, PLCs and station files take them."""

from dataclasses import replace
from typing import Any

from controllers.tuning import Gains
from station.model import Station
from station.studies.tuning.result import Forms, Scaling, SeriesForm, TuningResult
from station.units import BAR


def in_bar(station: Station, head: float) -> float:
    return head * station.plant.fluid.weight / BAR


def scaling(station: Station) -> Scaling:
    control = station.control
    rated = (pump.set.motor.frequency for pump in station.plant.pumps if pump.set.on_converter and not pump.standby)
    hertz = next(rated) if control.strategy == "speed" else None
    bar, flow = (
        (None, control.sensor.span) if control.measures == "flow" else (in_bar(station, control.sensor.span), None)
    )
    return Scaling(bar, hertz, control.sample_time, control.pid.derivative_filter, flow, control.sign < 0)


def forms(gains: Gains, scale: Scaling) -> Forms:
    hertz, bar, series = scale.rated_frequency_hz, scale.sensor_range_bar, gains.series()
    kp, ki, kd = (each * hertz / bar if hertz and bar else None for each in (gains.kp, gains.ki, gains.kd))
    return Forms(
        kp=gains.kp,
        ti_s=gains.ti,
        td_s=gains.td,
        ki_per_s=gains.ki,
        kd_s=gains.kd,
        series=SeriesForm(*series) if series else None,
        band_pct=100 / gains.kp,
        repeats_per_min=60 / gains.ti,
        kp_hz_per_bar=kp,
        ki_hz_per_bar_s=ki,
        kd_hz_s_per_bar=kd,
        kp_pct_per_bar=100 * gains.kp / bar if bar else None,
    )


def file_changes(result: TuningResult) -> dict[str, Any]:
    """The keys that put the gains into the station's file. `td` is left out of a file that has no use for it."""
    control = result.station.control
    places = {"control": result.forms}
    places |= {f"control.schedule[{index}]": row.forms for index, row in enumerate(result.schedule)}
    old = [control.pid.td, *(td for _, _, td in control.schedule.values())]
    derivative = any(old) or any(each.td_s for each in places.values())
    changes: dict[str, Any] = {}
    for place, each in places.items():
        changes |= gain_changes(place, Gains(each.kp, each.ti_s, each.td_s), derivative)
    return changes


def gain_changes(place: str, gains: Gains, derivative: bool) -> dict[str, Any]:
    changes = {f"{place}.kp": gains.kp, f"{place}.ti": f"{gains.ti:g} s"}
    return changes | ({f"{place}.td": f"{gains.td:g} s"} if derivative else {})


def in_words(gains: Gains) -> str:
    return f"kp {gains.kp:g}, ti {gains.ti:g} s" + (f", td {gains.td:g} s" if gains.td else "")


def range_in_words(station: Station, span: float | None = None) -> str:
    """Of the file's sensor, or of one with another `span`. Transmitters are sold by bar or by psi."""
    return replace(station.display, bar=True)("controlled", span or station.control.sensor.span)

"""A pump's curves, from its rated point or from data-sheet points."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from plant_models.compiled import Floats
from plant_models.components.pump import (
    HeadCurve,
    PumpCurves,
    parabola,
    polyline,
    power_peaking_at,
    pump_head,
    shaft_power,
)
from plant_models.components.pump_fit import best_point, fit_head, fit_power
from station.display import HOUR
from station.model import CurveFit
from station.phrases import counted
from station.station_file.reading import Reading
from station.station_file.schema.pumps import MOST_POINTS, CurveTable, PumpSection
from station.units import Kind

COLUMNS: dict[str, Kind] = {
    "flow": "flow", "head": "pressure", "shaft_power": "power", "electric_power": "power", "efficiency": "fraction",
    "npsh_required": "pressure",
}  # fmt: skip
POOR_FIT = 0.03  # of the largest head or power
FORMS_DIFFER = 0.05  # more than rounding and an assumed motor explain


@dataclass(frozen=True)
class CurvePoints:
    """Data-sheet values by column, sorted by flow, with NaN where there is none."""

    place: str
    columns: dict[str, Floats]

    def of(self, column: str) -> tuple[Floats, Floats]:
        known = np.isfinite(self.columns[column])
        return self.columns["flow"][known], self.columns[column][known]

    def has(self, column: str) -> bool:
        return bool(np.isfinite(self.columns[column]).any())


def read_points(reading: Reading, place: str, pump: PumpSection) -> CurvePoints:
    key = reading.one_of(place, pump, "curve", "curve_table")
    place = f"{place}.{key or 'curve'}"
    if pump.curve_table:
        columns = _table_columns(reading, place, pump.curve_table)
    else:
        columns = {name: np.array([getattr(point, name) for point in pump.curve], float) for name in COLUMNS}
    order = np.argsort(columns["flow"], kind="stable")
    points = CurvePoints(place, {name: values[order] for name, values in columns.items()})
    for name in list(COLUMNS)[1:]:
        flow = points.of(name)[0]
        repeated = flow[1:][np.diff(flow) <= 1e-9 * flow[1:]]
        if len(repeated):
            hint = " If the table holds several pumps or speeds, pick one with `where`." if pump.curve_table else ""
            raise reading.refuse(place, f"{name} is given twice at {reading.show('flow', repeated[0] * HOUR)}.{hint}")
    return points


def _table_columns(reading: Reading, place: str, source: CurveTable) -> dict[str, Floats]:
    from station.tables import read_table

    table = read_table(reading.beside(source.file), sheet=source.sheet, decimal=source.decimal)
    for name, value in source.where.items():
        table = table.where(name, str(value))
    for name in source.units:
        reading.known(f"{place}.units", name, COLUMNS, "curve column")
    columns = {name: table.column(heading) for name in COLUMNS if (heading := getattr(source, name))}
    given = {
        name: each.si(COLUMNS[name], source.units.get(name), reading.fluid.water_weight)
        for name, each in columns.items()
    }
    said = dict.fromkeys(warning for each in columns.values() for warning in each.warnings)
    reading.warnings += [f"{table.path.name}: {warning}" for warning in said]
    if "efficiency" in given and not np.any(given["efficiency"] > 0.01):
        given["efficiency"] *= 100  # a workbook keeps a cell that shows 45 % as 0.45
    rows = np.isfinite(given["flow"])
    if not 2 <= rows.sum() <= MOST_POINTS:
        raise reading.refuse(place, f"{table.path} gives {rows.sum()} points. A curve needs from 2 to {MOST_POINTS}.")
    if incomplete := int(np.sum(~np.isfinite(given["flow"] + given["head"]))):
        reading.warnings.append(f"{table.path.name}: Left out {counted(incomplete, 'row')} with no flow or no head.")
    for name, values in given.items():
        if (values[rows] < 0).any() or (values[rows] > 1e8).any():
            raise reading.refuse(f"{place}.{name}", f"{table.path} holds a negative or absurd value in this column.")
    return {name: given[name][rows] if name in given else np.full(rows.sum(), np.nan) for name in COLUMNS}


def head_curve(reading: Reading, place: str, pump: PumpSection, points: CurvePoints) -> HeadCurve:
    keys = ("shutoff_head", "rated_flow", "rated_head")
    reading.only_with(place, pump, ["interpolation"], points.has("head"), "to a pump with head points")
    if points.has("head"):
        reading.only_with(place, pump, ("shutoff_head", "rated_head"), False, "to a pump without head points")
        flow, head = points.of("head")
        if len(flow) < 2 or head.max() < 0.01 or flow.max() < 1e-7:
            raise reading.refuse(points.place, "needs a head at two flows at least.")
        try:
            return polyline(flow.tolist(), head.tolist()) if pump.interpolation == "linear" else fit_head(flow, head)
        except ValueError as error:
            raise reading.refuse(points.place, str(error)) from None
    if pump.shutoff_head is None or pump.rated_flow is None or pump.rated_head is None:
        key = next(key for key in keys if getattr(pump, key) is None)
        raise reading.refuse(f"{place}.{key}", f"is missing. Give {', '.join(keys)}, or a curve with heads.")
    if pump.rated_head > pump.shutoff_head:
        rated, shutoff = (reading.show("head", head) for head in (pump.rated_head, pump.shutoff_head))
        cause = f"{rated} is above shutoff_head ({shutoff}). A pump gives its most head at zero flow"
        raise reading.refuse(f"{place}.rated_head", f"{cause}; if this one droops, give its points as a curve.")
    return parabola(pump.shutoff_head, pump.rated_flow, pump.rated_head)


def pump_curves(
    reading: Reading, place: str, pump: PumpSection, points: CurvePoints, to_shaft: Callable[[float], float]
) -> tuple[PumpCurves, CurveFit | None]:
    """`to_shaft` turns the motor's electrical input into shaft power."""
    head, weight = head_curve(reading, place, pump, points), reading.fluid.weight
    flow, power = _power_points(reading, points, head, to_shaft)
    if pump.shutoff_power and len(flow) and flow[0] == 0:
        reading.warnings.append(f"{place}.shutoff_power is not used, since the curve has a power at zero flow.")
    heavier = weight / reading.fluid.water_weight
    if abs(heavier - 1) > 0.02 and (pump.shutoff_power or points.has("shaft_power") or points.has("electric_power")):
        reading.warnings.append(
            f"{pump.name}: its powers are taken as a data sheet's, for water, and multiplied by {heavier:.3g}. If they "
            "were measured with this liquid, divide them by that."
        )
    pump = pump.model_copy(update={"shutoff_power": pump.shutoff_power and heavier * pump.shutoff_power})
    if pump.shutoff_power and len(flow) >= 2 and flow[0] > 0:
        flow, power = np.insert(flow, 0, 0.0), np.insert(power, 0, pump.shutoff_power)
    reading.only_with(place, pump, ["efficiency"], not len(flow), "to a pump without power or efficiency points")
    if len(flow) >= 3:
        curve = fit_power(flow, power)
        best_flow, best = best_point(head, curve, weight, min(flow[-1], head.runout))
    else:
        best_flow, best = _rated_point(reading, place, pump, points, head, flow, power)
        rated = weight * best_flow * pump_head(head, 1.0, best_flow) / best
        shutoff = power[0] if len(flow) and flow[0] == 0 else pump.shutoff_power
        if shutoff is None:
            shown = reading.show("power", 0.4 * rated / 1e3)
            shutoff = reading.assume(f"{place}.shutoff_power", 0.4 * rated, shown, "40 % of rated, as in radial pumps")
        elif shutoff > 3 * rated:
            cause = f"is more than three times the {reading.show('power', rated / 1e3)} taken at the rated point."
            raise reading.refuse(f"{place}.shutoff_power", cause)
        curve = power_peaking_at(head, best_flow, rated, shutoff)
    if not 0.02 <= best <= 0.95 + 1e-9:
        cause = f"head and power give a best efficiency of {100 * best:.0f} %, which no pump has. Check their units."
        raise reading.refuse(points.place, cause)
    curves = PumpCurves(head, curve, pump.rated_speed, best_flow, best, weight)
    if len(flow) >= 3 and flow[0] > 0.3 * best_flow:
        reading.warnings.append(
            f"{pump.name}: no power is given below {reading.show('flow', flow[0] * HOUR)}, so power at low flow is "
            "extrapolated. Add shutoff_power."
        )
    if pump.extra_power < 0 and best * (1 - pump.wear) > 1 + pump.extra_power:
        raise reading.refuse(f"{place}.extra_power", "would make the pump more than 100 % efficient.")
    return curves, _judge_fit(reading, pump.name, points, curves, flow, power)


def taking_more(curves: PumpCurves, extra: float) -> PumpCurves:
    """The pump when it takes the share `extra` more power at every flow, for the same head."""
    terms = {
        name: (1 + extra) * getattr(curves.power, name) for name in ("shutoff", "linear", "square", "cubic", "least")
    }
    return replace(curves, power=replace(curves.power, **terms), best_efficiency=curves.best_efficiency / (1 + extra))


def worn(curves: PumpCurves, wear: float) -> PumpCurves:
    """The pump when it has lost the share `wear` of its head at every flow, and still takes the same power."""
    head, left = curves.head, 1 - wear
    head = replace(head, shutoff=left * head.shutoff, rise=left * head.rise, steepness=left * head.steepness)
    return replace(curves, head=head, best_efficiency=left * curves.best_efficiency)


def _power_points(
    reading: Reading, points: CurvePoints, head: HeadCurve, to_shaft: Callable[[float], float]
) -> tuple[Floats, Floats]:
    """Shaft power with the station's liquid, from the first of its three forms that each point has."""
    flow, efficiency = points.columns["flow"], points.columns["efficiency"]
    useful = reading.fluid.water_weight * flow * np.array([pump_head(head, 1.0, each) for each in flow])
    pumping = (efficiency > 0) & (flow > 0) & (flow < head.runout)
    forms = {
        "shaft_power": points.columns["shaft_power"],
        "efficiency": useful / np.where(pumping, efficiency, np.nan),
        "electric_power": np.array(
            [each if np.isnan(each) else to_shaft(each) for each in points.columns["electric_power"]]
        ),
    }
    power = np.full(len(flow), np.nan)
    for name, values in forms.items():
        given = np.isfinite(power + values) & (power > 0)
        if given.any() and abs(gap := float(np.median(values[given] / power[given])) - 1) > FORMS_DIFFER:
            reading.warnings.append(
                f"{points.place}: {name} gives {100 * abs(gap):.0f} % {'more' if gap > 0 else 'less'} power at the "
                "shaft than the other figures of the same points, and is not used. Efficiency and shaft_power (P2) are "
                "the pump's alone, and electric_power (P1) is the motor's input."
            )
        power = np.where(np.isnan(power), values, power)
    if (power <= 0).any():
        raise reading.refuse(points.place, "a point leaves no power at the shaft. Check it, and the motor's power.")
    known = np.isfinite(power)
    flow, first = np.unique(flow[known], return_index=True)
    return flow, power[known][first] * reading.fluid.weight / reading.fluid.water_weight


def _rated_point(
    reading: Reading, place: str, pump: PumpSection, points: CurvePoints, head: HeadCurve, flow: Floats, power: Floats
) -> tuple[float, float]:
    """The flow and the value of the best efficiency, where there are too few points to fit a power curve."""
    if len(flow):
        efficiency = reading.fluid.weight * flow * np.array([pump_head(head, 1.0, each) for each in flow]) / power
        if efficiency.max() <= 0:
            raise reading.refuse(points.place, "needs a power or an efficiency at a flow that the pump can deliver.")
        return float(flow[efficiency.argmax()]), float(efficiency.max())
    rated = pump.rated_flow
    if rated is None:
        rated = min(0.6 * points.of("head")[0][-1], 0.6 * head.runout)
        reading.assume(f"{place}.rated_flow", rated, reading.show("flow", rated * HOUR), "60 % along the curve")
    if rated >= 0.99 * head.runout and points.has("head"):
        raise reading.refuse(f"{place}.rated_flow", "lies beyond the end of the curve.")
    if pump.efficiency is None:
        reading.warnings.append(f"{pump.name}: no efficiency is given, so every power and energy rests on a guess.")
    return rated, pump.efficiency or reading.assume(f"{place}.efficiency", 0.7, "70 %", "a middling pump")


def _judge_fit(
    reading: Reading, name: str, points: CurvePoints, curves: PumpCurves, flow: Floats, power: Floats
) -> CurveFit | None:
    head_points, power_points = tuple(zip(*points.of("head"), strict=True)), tuple(zip(flow, power, strict=True))
    if not head_points and not power_points:
        return None
    head_error = max((abs(pump_head(curves.head, 1.0, q) - h) for q, h in head_points), default=0.0)
    power_error = max((abs(shaft_power(curves, 1.0, q) - p) / power.max() for q, p in power_points), default=None)
    for what, error in (("head", head_error / curves.head.shutoff), ("power", power_error or 0.0)):
        if error > POOR_FIT:
            reading.warnings.append(
                f"{name}: the fitted {what} curve misses a data-sheet point by {100 * error:.1f} %."
            )
    return CurveFit(head_points, power_points, float(head_error), power_error and float(power_error))

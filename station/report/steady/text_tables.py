"""The tables of the steady study."""

from collections.abc import Mapping

from station.report.parts.text_table import ColumnSpec, TextTable, tabulate
from station.studies.steady import NodeResult, SteadyResult

_PUMPS: list[ColumnSpec] = [
    ("Flow", "flow_m3h", "flow"),
    ("Head", "head_m", "head"),
    ("Speed", "speed_rpm", "rpm"),
    ("Frequency", "frequency_hz", "Hz", 3),
    ("Shaft", "shaft_kw", "power"),
    ("Electric", "electric_kw", "electric"),
    ("Efficiency", "efficiency_pct", "%"),
    ("Current", "current_a", "A", 3),
]
_FITS: list[ColumnSpec] = [("Head error", "head_fit_error_m", "head", 2), ("Power error", "power_fit_error_pct", "%")]
_NPSH: list[ColumnSpec] = [
    ("Available", "npsh_available_m", "head", 3),
    ("Required", "npsh_required_m", "head", 3),
    ("Margin", "npsh_margin_m", "head", 3),
]
_SUCTION: list[ColumnSpec] = [
    ("Height", "height_m", "head", 3),
    ("Allowed height", "allowed_height_m", "head", 3),
    ("Loss", "loss_m", "head", 2),
    ("Velocity", "velocity_m_s", "velocity"),
    ("Vacuum", "vacuum_m", "head", 3),
]
_PIPES: list[ColumnSpec] = [
    ("Flow", "flow_m3h", "flow"),
    ("Velocity", "velocity_m_s", "velocity", 3),
    ("Loss", "loss_m", "head"),
]
_NODES: list[ColumnSpec] = [
    ("Elevation", "elevation_m", "head"),
    ("Head", "head_m", "head"),
    ("Pressure", "pressure_m", "pressure"),
]
_SERVICE: list[ColumnSpec] = [
    ("Needed", "min_pressure_m", "pressure"),
    ("Demand", "demand_m3h", "flow"),
    ("Delivered", "delivered_m3h", "flow"),
]
_LEAK: ColumnSpec = ("Leak", "leak_m3h", "flow")
_VALVES: list[ColumnSpec] = [("Opening", "opening_pct", "%"), ("Flow", "flow_m3h", "flow"), ("Loss", "loss_m", "head")]
_CONTRACTIONS: list[ColumnSpec] = [
    ("Fitted", "fitted", ""),
    ("Regulation function", "regulation_function", ""),
    ("Depth", "depth", ""),
    ("Head saved", "head_saved_m", "head", 2),
    ("Saved a year", "electric_kwh_per_year", "energy", 2),
]
_CONTRACTIONS_NOTE = (
    "After Sydor and Orel (2025). The regulation function is the relative change in the fitting's loss, and depth is "
    "the fitting's share of all resistance."
)


def tables(result: SteadyResult) -> list[TextTable]:
    return [*_pumps(result), *_network(result)]


def _pumps(result: SteadyResult) -> list[TextTable]:
    show, suction = result.station.display, result.suction
    fitted = {name: pump for name, pump in result.pumps.items() if name in result.station.fits}
    rated = {name: pump for name, pump in result.pumps.items() if pump.npsh_required_m is not None}
    drawn = {"pump inlet": suction} if suction and max(suction.loss_m, suction.height_m) > 1e-3 else {}
    return [
        *tabulate(show, "Pumps in steady state", "Pump", result.pumps, _PUMPS, brief=True, topic="pumps"),
        *tabulate(show, "Largest error of the fitted curves", "Pump", fitted, _FITS, topic="fits"),
        *tabulate(show, "Suction", "", drawn, _SUCTION, topic="pumps"),
        *tabulate(show, "NPSH", "Pump", rated, _NPSH, topic="pumps"),
        *tabulate(show, "Boosters in steady state", "Booster", result.boosters, _PUMPS[:2], topic="boosters"),
    ]


def _network(result: SteadyResult) -> list[TextTable]:
    def spare(node: NodeResult) -> tuple[bool, float]:
        return not (node.demand_m3h or node.min_pressure_m), node.pressure_m - node.min_pressure_m

    show, critical = result.station.display, result.dictating_node
    marked = {f"{name} (critical)" if name == critical else name: row for name, row in result.nodes.items()}
    pipes = _PIPES + _in_use(result.pipes, [("Withdrawal", "withdrawal_m3h", "flow"), _LEAK])
    nodes = _NODES + _in_use(result.nodes, [*_SERVICE, _LEAK])
    fastest = ("the highest velocity", lambda pipe: -abs(pipe.velocity_m_s))
    tightest = ("the least pressure to spare", spare)
    note = "The critical node is the consumer with the least pressure to spare." if critical else ""
    steps = "A conical reducer in place of a sudden contraction"
    return [
        *tabulate(show, "Pipes in steady state", "Pipe", result.pipes, pipes, topic="network", keep=fastest),
        *tabulate(show, "Valves in steady state", "Valve", result.valves, _VALVES, topic="network"),
        *tabulate(show, "Nodes in steady state", "Node", marked, nodes, topic="network", note=note, keep=tightest),
        *tabulate(show, steps, "Pipe", result.contractions, _CONTRACTIONS, topic="network", note=_CONTRACTIONS_NOTE),
    ]


def _in_use(rows: Mapping[str, object], columns: list[ColumnSpec]) -> list[ColumnSpec]:
    return [column for column in columns if any(getattr(row, column[1]) for row in rows.values())]

"""The simulation's part of the report."""

from station.display import HOUR, number
from station.report.long_section import envelope
from station.report.parts.bars import bars
from station.report.parts.chart import BLUE, GREEN, GREY, ORANGE, SKY
from station.report.parts.content import Block, Chapter, Content, KeyFigure
from station.report.parts.text_table import on_topic
from station.report.parts.view import View
from station.report.simulation.protections import protection_plot
from station.report.simulation.text_tables import scored_responses, tables
from station.report.simulation.trends import over_time
from station.studies.simulate import EnergyLedger, SimulationResult

# Each entry of the ledger: its colour, and its name where it took energy and where it gave some.
_USES = {
    "delivered_kwh": (GREEN, "Delivered with the water", "Drawn back from the outlets"),
    "pipe_loss_kwh": (GREY, "Lost in the pipes", "Returned by the pipes"),
    "valve_loss_kwh": (ORANGE, "Lost in valves", "Returned by valves"),
    "spilt_kwh": (GREY, "Leaked or relieved", "Returned by leaks"),
    "pump_loss_kwh": (GREY, "Lost in the pumps", "Returned by the pumps"),
    "motor_loss_kwh": (GREY, "Lost in the motors", "Returned by the motors"),
    "drive_loss_kwh": (GREY, "Lost in the VFDs", "Returned by the VFDs"),
    "stored_in_rotors_kwh": (SKY, "Stored in the rotors", "Released by the rotors"),
    "stored_in_water_kwh": (SKY, "Stored in water and vessels", "Released by water and vessels"),
}


def content(result: SimulationResult) -> Content:
    solver, own = result.solver, tables(result)
    friction = "Friction is that of steady flow, so real pressure waves die away sooner than these."
    if result.station.plant.unsteady_friction:
        friction = "Friction is unsteady, after Vardy and Brown, so the later peaks have no margin of safety in them."
    method = (
        f"The method of characteristics, with {number(solver.grid_points, 9)} grid points and "
        f"{number(solver.steps, 12)} steps of {solver.time_step_s:.3g} s. {friction} "
        "Where the water column separates, the peaks that follow are rough."
    )
    if result.loop.responses:
        method += " The controller is sampled, and sees the sensor's lag, delay and noise. Check its gains on site."
    title = f"The {result.station.control.quantity} loop" if result.loop.responses else "The transient"
    sections = [
        Chapter(title, [over_time(result), *on_topic(own, "loop")], "loop"),
        Chapter("Surge and pressure limits", [*envelope(result), *on_topic(own, "surge")], "surge"),
        Chapter("What each protection does", [*protection_plot(result), *on_topic(own, "protections")], "protections"),
        Chapter("Where the energy goes", _ledger(result.energy, float(result.trend["time_s"][-1])), "losses"),
    ]
    return Content("Transient simulation", _key_figures(result), sections, {"Simulation": method})


def _key_figures(result: SimulationResult) -> list[KeyFigure]:
    show, figures = result.station.display, []
    if (responses := scored_responses(result)) and result.station.events:
        worst = max(responses, key=lambda each: each.above_m + each.below_m)
        worst = next((each for each in responses if each.settling_s is None), worst)
        note = f"within {show('controlled', worst.band_m, 2)}, after the event at {number(worst.at_s)} s"
        value, unit = ("Not settled", "") if worst.settling_s is None else (number(worst.settling_s, 3), "s")
        figures.append(KeyFigure("Settling time", value, unit, note, "loop"))
    if result.pipes:
        name, pipe = max(result.pipes.items(), key=lambda each: each[1].pressure_max_m)
        note = f"in {name}" + (f", rated {show('pressure', pipe.rating_m)}" if pipe.rating_m else "")
        figures.append(KeyFigure.of(show, "Highest pressure", "pressure", pipe.pressure_max_m, note, topic="surge"))
        name, pipe = min(result.pipes.items(), key=lambda each: each[1].pressure_min_m)
        note = f"in {name}; vapour pressure is {show('pressure', result.station.plant.fluid.vapour_head, 3)}"
        figures.append(KeyFigure.of(show, "Lowest pressure", "pressure", pipe.pressure_min_m, note, 3, "surge"))
        if pipe.pressure_min_m < -0.01:  # then it matters more than the highest, where there is room for only one
            figures[-2:] = figures[-2:][::-1]
    return figures


def _ledger(books: EnergyLedger, duration: float) -> list[Block]:
    given = [("Electricity", BLUE, books.electric_kwh), ("From reservoirs", BLUE, books.from_reservoirs_kwh)]
    taken = []
    for key, (colour, taking, giving) in _USES.items():
        if (value := getattr(books, key)) >= 0:
            taken.append((taking, colour, value))
        else:
            given.append((giving, colour, -value))
    total_in, total_out = (sum(value for _, _, value in side) for side in (given, taken))
    if total_in < 1e-7:
        return []
    unit, factor = ("kWh", 1.0) if total_in >= 10 else ("Wh", 1e3)
    rows = [*given, ("Total in", None, total_in), *taken, ("Total out", None, total_out)]
    error = abs(books.balance_error_pct)
    caption = (
        f"The two sides agree within {max(error, 0.01):.2g} %. Each entry is added up on its own, so the balance "
        "checks the solver."
    )
    span = f"{number(duration / HOUR)} h" if duration > 2 * HOUR else f"{number(duration)} s"
    title = f"The ledger of the simulated {span}"
    scaled = [(label, colour, [value * factor]) for label, colour, value in rows]
    return [bars(title, caption, unit, {"": total_in * factor}, scaled)]


VIEW = View(tables, content)

"""Simulate one design until its peaks have passed, and hold its envelope against the limits on pressure."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from plant_models.handbook.suction import RELIABLE_VACUUM
from plant_models.network.layout import Layout
from plant_models.network.steady import SteadyState
from plant_models.threads import across_cores
from station.assumption import Assumption
from station.errors import InputError, RunError
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.simulation.closed_loop import ClosedLoop
from station.simulation.peaks import Peaks, with_duration
from station.simulation.resolution import choose_grid, with_step
from station.studies.envelopes import envelopes
from station.studies.pressure_limits import steady_extremes
from station.studies.result import Progress
from station.studies.run_length import WORST_BALANCE, past_peaks
from station.studies.sequence import SHOWS_NOTHING
from station.studies.simulate import SimulationResult, simulate
from station.studies.situation import Situation
from station.studies.size.device_limits import device_fault
from station.studies.size.starts import starts
from station.studies.size.verdict import DIVERGES, UNFINISHED, Verdict, Verdicts, placed, rank, worse
from station.studies.suction_side import suction_pipes

SURGE_ALLOWANCE = 1.25  # times the highest steady pressure, for a pipe whose rating is not known
ABOVE_BOILING = 0.5  # m
USUAL_TRIALS = 30  # in one search, for the progress bar
AFTER_EVENTS = 60.0  # s for which a proof runs on, at least
PROOF_PATIENCE = 4.0  # a proof waits this many times as long for a further peak as a trial does
PROOF_DELAYS = 2  # and for this many of the controller's delays, for which a trial does not wait


class Judge:
    """Knows each pipe's least and greatest pressure, and what vessels, feed tanks and air valves must not do.

    It judges the delivery side, and with `both` the suction side too. A verdict is the worst of those in the
    conditions that the station meets. `most_flow` is the greatest from which any of them starts.
    """

    def __init__(self, notes: Notes, state: SteadyState, searches: int, progress: Progress | None) -> None:
        self._searches, self._progress, self._done, self._trials = searches, progress, 0, 0
        self._proofs: dict[object, Verdicts] = {}
        self._shown: dict[object, SimulationResult | None] = {}
        self.suction: dict[str, str | None] = {}  # the limit that is passed there with each answer
        self._hardest: dict[object, Situation] = {}
        station, show, found = notes.station, notes.station.display, starts(notes)
        self._conditions = [condition for condition, _ in found] or [Situation()]
        states = [state, *(each for _, each in found)]
        self.most_flow, steady = max(each.station_flow for each in states), list(map(steady_extremes, states))
        least, most = station.sizing.min_pressure, station.sizing.max_pressure
        boiling = station.plant.fluid.vapour_head + ABOVE_BOILING
        if least is None:
            least = max(-RELIABLE_VACUUM[0], boiling)
            why = "clear of column separation; drinking water or a thin wall may allow no vacuum"
            notes.assumed.append(Assumption("sizing.min_pressure", show("pressure", least), why))
        guess = SURGE_ALLOWANCE * max([8.0, *(most for each in steady for _, most in each.values())])
        self.least, self.intake = max(least, boiling), suction_pipes(station.plant)
        self._limits: dict[str, tuple[float, float]] = {}
        for pipe in station.plant.pipes:
            sucks = min(each[pipe.name][0] for each in steady) < min(least, 0.0) and pipe.name in self.intake
            highest = min(filter(None, (pipe.rating, most)), default=guess)
            self._limits[pipe.name] = boiling if sucks else self.least, highest
        if unrated := [pipe.name for pipe in station.plant.pipes if not pipe.rating and not most]:
            shown = show("pressure", guess)
            notes.assumed.append(Assumption("sizing.max_pressure", shown, "1.25 times the highest steady pressure"))
            if set(unrated) - self.intake:
                notes.warnings.append(
                    f"No rating is given for {listing(unrated)}, so the surge limit of {shown} is a guess. Give each "
                    "pipe a rating, or give sizing.max_pressure."
                )

    def trial(self, design: Station, both: bool = False) -> Verdict:
        """Through every event and past the last peak, on a coarse grid. It ends soon after a limit is passed.

        The suction side of a pump that stops rings, which takes the solver's own grid.
        """
        stops = any(event.action in ("trip", "stop") for event in design.events)
        design = _through_events(design, 1e-3)
        design = _on_grid(design, ringing=both and stops and bool(self.intake))
        return self._worst(design, self._conditions, lambda each: self._followed(each, both)[0])[0][both]

    def rough_run(self, design: Station, enough: Callable[[ClosedLoop], bool]) -> ClosedLoop | None:
        """A trial's run, for a search that asks something else of it. None if it diverges or does not end."""
        self._count()
        try:
            coarse = _on_grid(_through_events(design, 1e-3), ringing=False)
            run, _, passed = past_peaks(coarse, delays=0, refine=False, enough=enough)
        except RunError:
            return None
        return run if passed else None

    def proof(self, design: Station, both: bool = False) -> Verdict:
        """On the grid of `simulate`, for the file's whole duration and long past the last peak.

        Then at half that step, past the last peak of either run.
        """
        key = design.plant, design.events
        if key not in self._proofs:
            whole = _through_events(design, AFTER_EVENTS)
            whole = with_duration(whole, max(whole.simulation.duration, design.simulation.duration))
            conditions, whole = (
                [Situation(), *(each for each in self._conditions if each.words)],
                _on_grid(whole, ringing=True),
            )
            self._proofs[key], self._hardest[key] = self._worst(whole, conditions, self._proven)
        return self._proofs[key][both]

    def adopt(self, notes: Notes, design: Station, label: str) -> SimulationResult | None:
        """Take a proven design as an answer. Returns its simulation, for a plot, and passes on its warnings."""
        self.suction[f"with {label}"] = self.proof(design).suction
        key = design.plant, design.events
        if key not in self._shown:
            run = self._shown[key] = _shown_run(self._hardest[key].of(design))
            moved = design.events[0].action == "trip" and any(each.delay < 0 for each in self._conditions)
            said = [each for each in (run.warnings if run else []) if not (moved and each.endswith(SHOWS_NOTHING))]
            notes.warnings += [f"With {label}: {each}" for each in said if each not in notes.warnings]
        return self._shown[key]

    def search_done(self) -> None:
        self._done, self._trials = self._done + 1, 0

    def _count(self) -> None:
        self._trials += 1
        if self._progress:
            self._progress((self._done + self._trials / (self._trials + USUAL_TRIALS / 3)) / self._searches)

    def _worst(
        self, design: Station, conditions: list[Situation], judged: Callable[[Station], Verdicts]
    ) -> tuple[Verdicts, Situation]:
        """Also returns the condition that is hardest on the delivery side."""
        self._count()
        found = zip(conditions, across_cores(lambda each: judged(each.of(design)), conditions), strict=True)
        pairs = [(each, (placed(one, each.words), placed(other, each.words))) for each, (one, other) in found]
        delivery, whole = (reduce(worse, (pair[side] for _, pair in pairs)) for side in (0, 1))
        return (delivery, whole), min(pairs, key=lambda each: rank(each[1][0]))[0]

    def _proven(self, design: Station) -> Verdicts:
        verdicts, halved = self._followed(design, False, proving=True)
        if not (halved and verdicts[0].safe):
            return verdicts
        others = self._followed(halved, False)[0]
        return worse(verdicts[0], others[0]), worse(verdicts[1], others[1])

    def _followed(self, design: Station, both: bool, proving: bool = False) -> tuple[Verdicts, Station | None]:
        """The verdicts on the delivery side and on both, and the same run up to its last peak at half the step."""
        diverged = Verdict(False, None, DIVERGES, None, None)
        try:
            run, peaks, passed = past_peaks(
                design,
                patience=PROOF_PATIENCE if proving else 1.0,
                delays=PROOF_DELAYS if proving else 0,
                refine=proving,
                enough=lambda run: not self._so_far(run)[both].safe,
            )
        except RunError:
            return (diverged, diverged), None
        if not abs(run.ledger().balance_error) < WORST_BALANCE:
            return (diverged, diverged), None
        delivery, whole = self._so_far(run, peaks)
        if not passed:
            delivery, whole = (replace(each, safe=False, limit=UNFINISHED) for each in (delivery, whole))
        until = max(peaks.last_moved, _through_events(design, 1e-3).simulation.duration)
        return (delivery, whole), with_step(with_duration(design, until), run.grid.step / 2)

    def _so_far(self, run: ClosedLoop, ended: Peaks | None = None) -> Verdicts:
        pipes, fault = envelopes(Notes(run.station), run)[1], device_fault(run, ended)

        def of(names: list[str]) -> Verdict:
            margins = []
            for name in names:
                least, most = self._limits[name]
                margins.append((pipes[name].pressure_min_m - least, f"the least pressure in {name}"))
                margins.append((most - pipes[name].pressure_max_m, f"the greatest pressure in {name}"))
            margin, limit = min(margins)
            low, high = min(pipes[n].pressure_min_m for n in names), max(pipes[n].pressure_max_m for n in names)
            within = margin >= -1e-6
            return Verdict(within and not fault, margin, fault if within and fault else limit, low, high)

        whole, sucking = of(list(pipes)), [name for name in pipes if name in self.intake]
        if not 0 < len(sucking) < len(pipes):
            return whole, whole
        delivery, suction = of([name for name in pipes if name not in self.intake]), of(sucking)
        return replace(delivery, suction=suction.limit if (suction.margin_m or 0.0) < -1e-6 else None), whole

    def share_limits(self, pipe: str, part: str) -> None:
        """For a part of a pipe that a design has split."""
        self._limits[part] = self._limits[pipe]


def _on_grid(design: Station, ringing: bool) -> Station:
    """With the step stated: the solver's own or the file's, whichever is finer, or without `ringing` a coarse one."""
    step = choose_grid(with_step(design, None), Layout(design.plant), ringing=ringing).step
    stated = design.simulation.time_step or step
    return with_step(design, min(step, stated) if ringing else max(step, stated))


def _shown_run(design: Station) -> SimulationResult | None:
    whole = _through_events(design, AFTER_EVENTS)
    open_ended = replace(whole.simulation, stated=False, trend_interval=None)
    try:
        return simulate(
            replace(whole, simulation=open_ended, operation=replace(whole.operation, followers={})), side_by_side=False
        )
    except (InputError, RunError):
        return None


def note_default(notes: Notes, key: str) -> None:
    """List a key of [sizing] that a search used, if the file left it out."""
    if assumed := notes.station.sizing.defaults.get(key):
        notes.assumed.append(assumed)


def _through_events(design: Station, after: float) -> Station:
    """Whatever duration the file states, it runs until `after` seconds past its last event."""
    return with_duration(design, max(event.at + event.over for event in design.events) + max(after, 0.1))

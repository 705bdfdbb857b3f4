"""The shortest time in which a valve or an outlet may close."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from station.display import number
from station.model import Station
from station.notes import Notes
from station.phrases import listing
from station.studies.result import not_in_json
from station.studies.simulate import SimulationResult
from station.studies.size.search import least_proven, least_safe
from station.studies.size.strokes import Closure, closures, with_times
from station.studies.size.surge import Judge, note_default
from station.studies.size.verdict import UNFINISHED, Verdict, why_not

MOST_CLOSURES = 4
PROBES, PROBES_PER_PHASE = 16, 4  # the peak ripples with the closing time, with a period of two phases


@dataclass(frozen=True)
class ClosingTrial(Verdict):
    time_s: float


@dataclass(frozen=True)
class ClosingTime:
    """`shortest_s` is None if no time is proven safe, and 0 if even a sudden closure is. `limit` is what sets it.

    `present_safe` is of the whole file as it stands.
    """

    names: list[str]
    at_s: float
    present_s: float
    present_safe: bool
    phase_s: float
    shortest_s: float | None
    limit: str
    trials: list[ClosingTrial]
    _run: SimulationResult | None = not_in_json()


@dataclass
class _Search:
    """One closure's times, while the `others` keep theirs."""

    station: Station
    judge: Judge
    closure: Closure
    others: Mapping[Closure, float]
    both: bool  # whether the suction side is judged too
    verdicts: dict[float, Verdict] = field(default_factory=dict)

    def designs(self, time: float) -> list[Station]:
        return with_times(self.station, {**self.others, self.closure: time})

    def passes(self, time: float, test: Callable[[Station, bool], Verdict]) -> bool:
        for design in self.designs(time):
            self.verdicts[time] = test(design, self.both)
            if not self.verdicts[time].safe:
                return False
        return True

    def found(self) -> float | None:
        phase = self.closure.phase(self.station)

        def probes(time: float) -> list[float]:
            return [time + phase * step / PROBES_PER_PHASE for step in range(1, PROBES + 1)]

        quickest, longest = self._range()
        shortest = least_safe(lambda time: self.passes(time, self.judge.trial), quickest, longest, probes)
        if shortest is not None and shortest <= 1.01 * quickest and self.passes(0.0, self.judge.trial):
            return 0.0
        return shortest

    def proven(self, found: float | None) -> float | None:
        if found is None:
            return None
        proves = partial(self.passes, test=self.judge.proof)
        return least_proven(proves, found, *self._range(), lambda time: self.verdicts[time].limit == UNFINISHED)

    def _range(self) -> tuple[float, float]:
        longest = self.station.sizing.longest_closing
        return min(max(self.closure.phase(self.station) / 4, 0.01), longest), longest


def sized_closures(notes: Notes) -> list[Closure]:
    every = closures(notes.station)
    if len(every) > MOST_CLOSURES:
        notes.warnings.append(
            f"Only the first {MOST_CLOSURES} of the file's {len(every)} closures are sized. The rest keep their times."
        )
    return every[:MOST_CLOSURES]


def closing_times(notes: Notes, judge: Judge, sized: list[Closure]) -> list[ClosingTime]:
    """Each is proven in the whole file. The other closures keep their times in it, unless those are too short."""
    station, searches, answers = notes.station, list[_Search](), list[float | None]()
    if not sized:
        return []
    longest = station.sizing.longest_closing
    slowest = with_times(station, {each: max(longest, each.time) for each in sized})[0]
    stops = any(event.action in ("trip", "stop") for event in station.events)
    both = not (stops and judge.intake and judge.proof(slowest).suction)  # which no closing time would then cure
    as_filed = judge.proof(station, both)
    held = {each: each.time if as_filed.safe else max(longest, each.time) for each in sized}
    for closure in sized:
        searches.append(_Search(station, judge, closure, held, both))
        answers.append(searches[-1].proven(searches[-1].found()))
        held[closure] = closure.time if as_filed.safe else max(closure.time, answers[-1] or 0.0)
        judge.search_done()
    answers = [search.proven(answer) for search, answer in zip(searches, answers, strict=True)]
    note_default(notes, "longest_closing")
    results = [_concluded(notes, search, answer, as_filed) for search, answer in zip(searches, answers, strict=True)]
    if not as_filed.safe and all(each.shortest_s is not None and each.shortest_s <= each.present_s for each in results):
        notes.alarms.append(f"The file's own closing times lie in a gap that is not safe: {why_not(as_filed.limit)}.")
    together = {each: time for each, time in zip(sized, answers, strict=True) if time is not None}
    if len(together) > 1 and not all(judge.proof(design, both).safe for design in with_times(station, together)):
        notes.lead("Each closing time is safe by itself. With all of them at their shortest, the file is not safe.")
    return results


def _concluded(notes: Notes, search: _Search, shortest: float | None, as_filed: Verdict) -> ClosingTime:
    station, closure, run = notes.station, search.closure, None
    names, verdicts = listing(closure.names), search.verdicts
    names += f" at {number(closure.at)} s" * (len(search.others) > 1)
    slowed = [each for each, time in search.others.items() if each != closure and time > each.time]
    if not slowed:
        verdicts[closure.time] = as_filed
    limit = verdicts[max(verdicts) if shortest is None else shortest].limit
    if shortest is None:
        notes.alarms.append(
            f"No closing time of {names} up to {number(station.sizing.longest_closing)} s is safe: {why_not(limit)}."
            + " Another of the file's events may be the cause." * (len(station.events) > len(closure.taking(1.0)))
        )
    else:
        provided = f", provided that the closure at {listing([f'{number(e.at)} s' for e in slowed])} is slowed too"
        if shortest:
            said = f"The shortest safe closing time of {names} is {number(shortest)} s, set by {limit}"
        else:
            said = f"Even a sudden closure of {names} stays within the limits"
        notes.findings.append(f"{said}{provided * bool(slowed)}.{closure.stages(shortest)}")
        run = search.judge.adopt(notes, search.designs(shortest)[0], f"{names} closing in {number(shortest)} s")
        if not as_filed.safe and closure.time < shortest:
            notes.alarms.append(f"The file closes {names} in {number(closure.time)} s, which is not safe.")
        if slow := [time for time in sorted(verdicts) if time > shortest and not verdicts[time].safe]:
            notes.warnings.append(
                f"Closing {names} in {number(slow[0])} s is not safe either: {verdicts[slow[0]].limit}."
            )
    trials = [ClosingTrial(**vars(verdicts[time]), time_s=time) for time in sorted(verdicts)]
    phase = closure.phase(station)
    return ClosingTime(closure.names, closure.at, closure.time, as_filed.safe, phase, shortest, limit, trials, run)

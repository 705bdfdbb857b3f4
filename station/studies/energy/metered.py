"""The metered energy beside the model's replay of the same log, and beside better operation of the same pumps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from plant_models.compiled import Floats
from station.display import KWH
from station.errors import InputError
from station.model import Demand, Station
from station.notes import Notes
from station.phrases import lasting
from station.studies.energy.duties import Duties
from station.studies.logs import open_log
from station.studies.pump_log.line_ups import least_power
from station.studies.pump_log.measurements import Measurements, alike
from station.studies.pump_log.reading import read_pump_log
from station.studies.pump_log.roles import Named
from station.studies.pump_log.scores import CLOSE_PCT, LogScore, score
from station.studies.pump_log.states import RowReplay, SolvedStates, at_level, solve_states
from station.tables.demand import PLUS

DUTIES = 60  # for which the best pumps and speeds are looked for
SAME_DUTY = 0.02  # the network's solver must find the flow and the lift within this share
HIGH_LEVEL = 0.95  # the well is kept at the level that it was under for this share of the time
FEW_ROWS = 0.005  # of the log's time
LEAST_RISE = 0.1  # m


@dataclass(frozen=True)
class EnergyUse:
    """`saving_pct` is against the replay, so that the model's own error is not counted as a saving."""

    volume_m3: float
    electric_kwh: float
    kwh_per_m3: float | None
    saving_kwh: float | None = None
    saving_pct: float | None = None


@dataclass(frozen=True)
class MeteredEnergy:
    """Over the rows of the log that have every reading. `logged` and `check` are the meters' side."""

    logged: EnergyUse | None
    replay: EnergyUse
    best_pumps: EnergyUse | None
    higher_level: EnergyUse | None
    higher_level_m: float | None
    check: LogScore
    notes: list[str]


def metered_energy(
    notes: Notes, demand: Demand, named: Mapping[str, Named]
) -> tuple[MeteredEnergy | None, Station, Demand]:
    """If any of level, frequency and power is `named`. Also the station at the mean level, and the log's flow."""
    station, source = notes.station, demand.log
    if not any(named.values()) or not station.plant.pumps:
        return None, station, demand
    if source is None or source.hours_column or demand.volume:
        option = next(kind for kind, names in named.items() if names)
        raise InputError(
            f"--{option}: applies only to a log as it was metered. Name one with --demand, and no --volume."
        )
    reader = open_log(source.path, source.time, None, source.date_order, source.decimal, source.sheet)
    flows = source.column and ([source.column] if source.column in reader.tags.names else source.column.split(PLUS))
    read = read_pump_log(notes, reader, {**named, "flow": flows}, {"flow": source.unit} if source.unit else {})
    log = read.measurements
    if "flow" not in log.channels or log.time is None:
        raise InputError(f"{source.path}: a replay needs times and a flow. Name them with --time and --column.")
    consumers = bool(station.plant.demand) and not Duties(station).stores
    replay = RowReplay(station, log, consumers)
    found = _compare(notes, replay, read.notes + replay.note)
    columns = PLUS.join(name for names in read.columns["flow"].values() for name in names)
    if log.level is not None:
        level = float(np.average(log.level, weights=np.nan_to_num(log.channels["flow"]).clip(1e-12) * log.spans))
        station = at_level(station, level)
        found.notes.append(
            f"The strategies are compared at the mean suction level, {station.display('length', level, 3)}."
        )
    return found, station, replace(demand, log=replace(source, column=columns))


def _compare(notes: Notes, replay: RowReplay, said: list[str]) -> MeteredEnergy:
    station, log, states = notes.station, replay.log, replay.states
    solved, spans = (
        replay.solve(station),
        np.where(np.isfinite(list(log.channels.values())).all(axis=0), log.spans, 0.0),
    )
    if (lost := float(log.spans.sum() - spans.sum())) > FEW_ROWS * log.spans.sum():
        notes.warnings.append(
            f"For {lasting(round(lost))} of the log's {lasting(round(log.spans.sum()))} a reading is missing. The "
            "meters' figures and the replay leave that time out."
        )
    power = solved.channel("power")
    volume, energy = (float(replay.by_row(each) @ spans) for each in (solved.flow, power))

    def use(own: float, taken: float, saves: bool = False) -> EnergyUse:
        saving = ((energy - taken) / KWH, 100 * (1 - taken / energy)) if saves and energy else (None, None)
        return EnergyUse(own, taken / KWH, taken / KWH / own if own > 0 else None, *saving)

    metered = [
        float(np.nan_to_num(each) @ spans) for name in ("flow", "power") if (each := log.channels.get(name)) is not None
    ]
    best = higher = top = None
    if len(station.trains) == len(station.plant.pumps):
        least = _least_power(station, replay, solved, power, states.level)
        best = use(volume, float(replay.by_row(least) @ spans), True)
        if log.level is not None and states.level is not None:
            top = float(np.quantile(log.level, HIGH_LEVEL))
        if (
            top is not None
            and states.level is not None
            and top - np.average(states.level, weights=states.spans) > LEAST_RISE
        ):
            least = _least_power(station, replay, solved, least, np.maximum(states.level, top))
            higher = use(volume, float(replay.by_row(least) @ spans), True)
    else:
        notes.warnings.append("Better operation is not worked out for pumps in series.")
    check = score(log, replay.channels(solved), spans > 0, not replay.consumers)
    logged = use(metered[0], metered[1]) if metered[1:] else None
    found = MeteredEnergy(logged, use(volume, energy), best, higher, top if higher else None, check, said)
    _describe(notes, found)
    return found


def _least_power(
    station: Station, replay: RowReplay, solved: SolvedStates, power: Floats, levels: Floats | None
) -> Floats:
    """For each state, the power with the best of the pumps that the log shows running, at the same flow and `levels`.

    Each choice is put through the network's solver. Where that does not bear it out, or it is no better, `power` stays.
    """
    states, ran = replay.states, np.flatnonzero((solved.speeds > 0).any(axis=0)).tolist()
    pumps, flowing = {at: station.plant.pumps[at] for at in ran}, np.flatnonzero(solved.flow > 0)
    if not len(flowing):
        return power
    lift = solved.lift - (0.0 if levels is None or states.level is None else levels - states.level)
    channels = {"flow": solved.flow, "lift": lift, "power": power}
    wanted = Measurements(None, states.spans, states.frequencies, channels, level=levels).rows(flowing)
    groups = alike(np.column_stack([np.log(solved.flow[flowing]) / 2, lift[flowing] / np.abs(lift).max()]), DUTIES)
    duties = wanted.averaged(groups)
    flow, head, frequencies = duties.channels["flow"], duties.channels["lift"], np.zeros(duties.frequencies.shape)
    for duty in range(len(duties)):
        for at, frequency in (least_power(pumps, flow[duty], head[duty]) or {}).items():
            frequencies[duty, at] = frequency
    tried = np.flatnonzero(frequencies.any(axis=1))
    proof, shares = (
        solve_states(station, replace(duties, frequencies=frequencies).rows(tried), replay.consumers),
        np.ones(len(duties)),
    )
    borne_out = np.maximum(abs(proof.flow / flow[tried] - 1), abs(proof.lift / head[tried] - 1)) < SAME_DUTY
    taken = proof.channel("power") * flow[tried] / np.maximum(proof.flow, 1e-12)
    shares[tried] = np.where(borne_out, np.minimum(taken / duties.channels["power"][tried], 1.0), 1.0)
    least = power.copy()
    least[flowing] *= shares[groups]
    return least


def _describe(notes: Notes, found: MeteredEnergy) -> None:
    show, check, best, higher = notes.station.display, found.check, found.best_pumps, found.higher_level
    replayed = f"The model's replay of the log takes {show('energy', found.replay.electric_kwh)}"
    if found.logged:
        replayed = f"The meters show {show('energy', found.logged.electric_kwh)}. {replayed}"
    notes.findings.append(f"{replayed}{f', and is out by {check.in_words}' * bool(check.in_words)}.")
    if check.worst_pct > CLOSE_PCT:
        notes.warnings.append(
            f"The model is out by {check.in_words} on this log, so its savings are unproven. Run calibrate on the log, "
            "and use the file that it writes."
        )
    if best and best.saving_pct is not None:
        notes.findings.append(
            f"The best choice of the same pumps and their speeds, for the same flow at every moment, saves "
            f"{best.saving_pct:.1f} % of that, or {show('energy', best.saving_kwh or 0.0, 3)}."
        )
    if higher and higher.saving_pct is not None:
        notes.findings.append(
            f"With the suction level also kept at {show('length', found.higher_level_m or 0.0, 3)}, the saving is "
            f"{higher.saving_pct:.1f} %. That gives up storage, so it is the most that the level can bring."
        )

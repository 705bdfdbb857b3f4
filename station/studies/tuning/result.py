"""What the tuning study returns."""

from dataclasses import dataclass
from typing import Literal

from controllers.tuning import Gains
from station.studies.result import Result, StudyKind, not_in_json
from station.studies.tuning.device_sheet import DeviceSheet
from station.studies.tuning.level import LevelSwing
from station.studies.tuning.points import LoopPoint
from station.studies.tuning.trials import LoopTrial, TrialOutcome

Limit = Literal["resonance", "delay", "noise", "ramp", "limits", "swing"]

TUNINGS = {
    "recommended": "Recommended",
    "present": "Present",
    "simc": "SIMC",
    "simc_detuned": "SIMC, same Ms",
    "amigo": "AMIGO",
    "ziegler_nichols": "Ziegler-Nichols",
}


@dataclass(frozen=True)
class SeriesForm:
    """kp (1 + 1 / (ti s)) (1 + td s)."""

    kp: float
    ti_s: float
    td_s: float


@dataclass(frozen=True)
class Forms:
    """One set of gains as drives and PLCs ask for it. Hz are for a VFD, and bar for all but a flow."""

    kp: float
    ti_s: float
    td_s: float
    ki_per_s: float
    kd_s: float
    series: SeriesForm | None
    band_pct: float
    repeats_per_min: float
    kp_hz_per_bar: float | None
    ki_hz_per_bar_s: float | None
    kd_hz_s_per_bar: float | None
    kp_pct_per_bar: float | None


@dataclass(frozen=True)
class Scaling:
    """What 100 % of the error and of the output are, and the rest of the controller that the gains were found for."""

    sensor_range_bar: float | None
    rated_frequency_hz: float | None
    sample_time_s: float
    derivative_filter: float
    sensor_range_m3h: float | None = None
    inverted: bool = False  # the output must rise with the reading, as in a wet well


@dataclass(frozen=True)
class Robustness:
    """The margins at one operating point. They are None if the loop is unstable, or if nothing limits them."""

    flow_m3h: float
    pumps: int
    stable: bool
    ms: float | None
    gain_margin: float | None
    phase_margin_deg: float | None
    delay_margin_s: float | None


@dataclass(frozen=True)
class Compared:
    """One tuning: its worst margins over `points`, and its results summed over the trials in the full simulation."""

    kp: float
    ti_s: float
    td_s: float
    stable: bool
    ms_worst: float | None
    gain_margin: float | None
    phase_margin_deg: float | None
    delay_margin_s: float | None
    hunts: bool
    iae_m_s: float | None
    peak_pressure_m: float | None
    electric_kwh: float | None
    jitter_pct: float
    points: list[Robustness]
    _outcomes: list[TrialOutcome] = not_in_json()


@dataclass(frozen=True)
class Scheduled:
    """The gains for one row of `[[control.schedule]]`."""

    pumps: int
    ms_worst: float
    forms: Forms


@dataclass(frozen=True)
class Oscillation:
    """What a lasting swing costs beyond steady running, for the same water. `tuning` says whose it is."""

    tuning: str
    flow_m3h: float
    pressure_swing_m: float
    output_swing_pct: float
    extra_kw: float
    extra_pct: float
    extra_kwh_per_year: float


@dataclass(frozen=True)
class Alternative:
    """The best linear tuning after one `change`. `error_pct` is of the present error integral, at the same node."""

    change: str
    kp: float
    ki_per_s: float
    response_time_s: float
    error_pct: float | None


@dataclass(frozen=True)
class SensorAdvice:
    """A transmitter that would not hold the loop back. `max_noise_m` is a standard deviation."""

    node: str
    range_bar: float
    max_lag_s: float
    max_noise_m: float


@dataclass(frozen=True, kw_only=True)
class TuningResult(Result):
    """`kp`, `ki_per_s` and `kd_s` are the parallel form, and hold at every flow and number of pumps.

    `schedule` has a row for each of the file's. `ms_wave_speed` is the worst Ms if the wave speeds are 15 % off, and
    None if the loop is then unstable. In a loop on flow, errors and swings are in m3/h, as `unit` says.
    """

    kind = StudyKind.TUNING

    structure: str
    kp: float
    ki_per_s: float
    kd_s: float
    ms_worst: float
    ms_limit: float
    ms_wave_speed: float | None
    response_time_s: float
    limited_by: Limit
    backed_off: bool
    forms: Forms
    scaling: Scaling
    schedule: list[Scheduled]
    tunings: dict[str, Compared]
    resonances_hz: list[float]
    oscillation: Oscillation | None
    alternatives: dict[str, Alternative]
    sensor: SensorAdvice | None
    level: LevelSwing | None
    unit: str
    device: DeviceSheet | None = None
    _trials: list[LoopTrial] = not_in_json()
    _points: list[LoopPoint] = not_in_json()
    _worst: LoopPoint = not_in_json()
    _at_worst: dict[str, Gains] = not_in_json()

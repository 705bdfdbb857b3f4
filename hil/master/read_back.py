"""Notice another master, by reading back the control word and the reference."""

import math
from collections import deque
from collections.abc import Mapping

from hil.profiles.nameplate import Nameplate
from hil.profiles.profile import Profile
from hil.profiles.tables import Register

EVERY = 0.5  # s
MEMORY = 2.0  # s for which a gateway may still show an earlier write of ours
STRIKES, FORGIVEN = 2, 30.0  # so many foreign values, each within so many s of the last, are another master's
ROUNDING = 0.005  # of rated frequency


class ReadBack:
    """`registers` are those that the drive lets us read. One that only ever reads zero is taken to be write-only."""

    def __init__(self, profile: Profile, motor: Nameplate) -> None:
        self.registers: list[Register] = []
        self.foreign = ""
        self._stop, self._step = profile.commands.stop, profile.registers["reference"].step(motor)
        self._slack = {"control": 0.0, "reference": ROUNDING * motor.rated / self._step}
        self._ours: dict[str, deque[tuple[float, float]]] = {name: deque() for name in self._slack}
        self._began: dict[str, float] = {}
        self._echoing: set[str] = set()
        self._due, self._strikes, self._struck = 0.0, 0, -math.inf

    def sent(self, values: Mapping[str, float], now: float, taken: bool) -> None:
        """Before a write, and again once it is `taken`. Only then can it have replaced an earlier one."""
        if "reference" not in values:  # a drive that is stopped may clear its reference
            self._began.pop("reference", None)
            self._echoing.discard("reference")
        for name in values.keys() & self._ours.keys():
            ours = self._ours[name]
            if not taken:
                ours.append((now, values[name]))
                continue
            self._began.setdefault(name, now)
            while len(ours) > 1 and ours[1][0] < now - MEMORY:
                ours.popleft()

    def due(self, now: float) -> list[Register]:
        if now < self._due:
            return []
        self._due = now + EVERY
        return [each for each in self.registers if each.name in self._began]

    def judge(self, raw: Mapping[str, float], now: float) -> None:
        for name, value in raw.items():
            if any(abs(value - ours) <= self._slack[name] for _, ours in self._ours[name]):
                self._echoing |= {name} if value else set()
            elif math.isfinite(value) and self._tells(name, value, now):
                self._strikes = 1 + self._strikes * (now - self._struck < FORGIVEN)
                self._struck = self._due = now
                if self._strikes >= STRIKES:
                    last = self._ours[name][-1][1]
                    self.foreign = f"its {self._words(name, value)} where we wrote {self._words(name, last, False)}"
                return

    def _tells(self, name: str, value: float, now: float) -> bool:
        stopped_by_zero = name == "control" and self._stop == 0 and "reference" in self._echoing
        settled = name in self._echoing or now - self._began[name] > MEMORY or stopped_by_zero
        return settled and bool(value or name in self._echoing or stopped_by_zero)

    def _words(self, name: str, raw: float, named: bool = True) -> str:
        value = f"0x{int(raw):04X}" if name == "control" else f"{raw * self._step:.1f} Hz"
        return f"{'control word' if name == 'control' else name} reads {value}" if named else value

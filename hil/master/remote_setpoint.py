"""The setpoint of a loop that runs in a drive or a PLC. It is all that a test of that loop can write."""

import math
from collections.abc import Collection
from functools import partial

from hil.errors import BusError, RefusedError
from hil.runtime.sensors import SensorSignal
from hil.transport.endpoint import OPC

CONFIRM_AFTER = 1.0  # s for which the original must have stood, so that no late write of ours can undo it
REWRITE_AFTER = 1.0  # s; a drive may keep each write in a memory that wears


class RemoteSetpoint:
    """`original` is the raw value that it had when this was made. The link is armed only for the instant of a write."""

    def __init__(self, signal: SensorSignal, functions: Collection[int]) -> None:
        self.signal, self._functions = signal, functions
        self.original = self.latest = signal.link.insist(self.read)
        self.touched, self.why = False, ""
        self._heard, self._written_at, self._standing_since = False, -math.inf, math.inf

    def __str__(self) -> str:
        signal = self.signal
        node = signal.link.endpoint.scheme == OPC
        where = signal.point.node_id(signal.unit) if node else f"{signal.point.place} of unit {signal.unit}"
        return f"{where} at {signal.link.endpoint}"

    @property
    def count(self) -> float:
        """The least change that it can take, in m or m3/h."""
        return self.signal.scale if isinstance(self.original, int) else 0.0

    def read(self) -> float:
        if not math.isfinite(raw := self.signal.link.read(self.signal.unit, [self.signal.point])[0]):
            raise BusError(f"{self.signal.link.endpoint}: the setpoint is not a valid number")
        self.latest = raw
        return raw

    def raw_for(self, offset: float) -> float:
        change = offset / self.signal.scale
        return self.original + (round(change) if self.count else change)

    def move(self, offset: float) -> None:
        """To the original plus `offset`. Raises BusError unless it reads back so."""
        self.signal.link.insist(partial(self._write_and_check, self.raw_for(offset)))

    def _write_and_check(self, raw: float) -> None:
        self._write(raw)
        if not _same(found := self.read(), raw):
            raise BusError(f"{self} reads {found:g} after {raw:g} was written")

    def _write(self, raw: float) -> None:
        link, self.touched = self.signal.link, True  # a write that gets no reply may have arrived
        try:
            link.armed = True
            link.write(self.signal.unit, [(self.signal.point, raw)], self._functions)
        finally:
            link.armed = False

    def restore(self, now: float) -> bool:
        """One try, to be repeated until it returns True. It raises nothing, and `why` says what is in the way.

        A reading alone proves nothing, as it may come from a gateway's cache: the device must have heard the write too.
        """
        if not self.touched:
            return True
        try:
            if not (self._heard and _same(self.latest, self.original)) and now >= self._written_at + REWRITE_AFTER:
                self._written_at, self._standing_since = now, math.inf
                self._write_original()
            if not _same(found := self.read(), self.original):
                self.why, self._standing_since = f"it still reads {found:g}", math.inf
            elif self._heard:
                self._standing_since = min(self._standing_since, now)
                return now >= self._standing_since + CONFIRM_AFTER - 1e-6
        except Exception as error:
            self.why = str(error)
        return False

    def _write_original(self) -> None:
        self._heard = False
        try:
            self._write(self.original)
        except RefusedError as error:  # a device that plainly takes no write has not taken ours either
            if error.code in (5, 6, 10, 11):
                raise
        self._heard = True


def _same(raw: float, wanted: float) -> bool:
    """A float may have been stored with fewer digits."""
    return raw == wanted if isinstance(raw, int) else math.isclose(raw, wanted, rel_tol=1e-6)

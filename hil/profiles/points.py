"""One value on a bus: where it is, and how it is packed into 16-bit registers or coils."""

import math
import struct
from collections.abc import Sequence
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_RANGES = {
    "uint16": (0, 2**16 - 1),
    "int16": (-(2**15), 2**15 - 1),
    "uint32": (0, 2**32 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "float32": (-3.4e38, 3.4e38),
}
LONGEST_BLOCK = 16  # registers; some drives take no more in one request


class Data(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _any_case(cls, word: object, info: ValidationInfo) -> object:
        """Of a word that is one of a few choices."""
        choices = get_args(cls.model_fields[info.field_name or ""].annotation) if isinstance(word, str) else ()
        return next(
            (each for each in choices if isinstance(each, str) and each.lower() == str(word).strip().lower()), word
        )


class Point(Data):
    """`address` is the zero-based one that goes on the wire. In `node`, {unit} and {name} are filled in.

    With `bit`, it is that one bit of a register. In a table of bits, so many `coils` make a word, the lowest first.
    """

    name: str = ""
    address: int = Field(ge=0, le=65535)
    table: Literal["holding", "input", "coil", "discrete"] = "holding"
    bit: int | None = Field(default=None, ge=0, le=15)
    coils: int = Field(default=1, ge=1, le=16)
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    words: Literal["high-first", "low-first"] = "high-first"
    node: str = "ns=2;s=Drive{unit}.{name}"

    @property
    def in_coils(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def bitwise(self) -> bool:
        return self.in_coils or self.bit is not None

    @property
    def size(self) -> int:
        """How many addresses it takes."""
        return self.coils if self.in_coils else 1 if self.type.endswith("16") else 2

    @property
    def place(self) -> str:
        kind = {"coil": "coil", "discrete": "discrete input"}.get(self.table, "register")
        return f"{kind} {self.address}"

    @property
    def limits(self) -> tuple[float, float]:
        return (0, 2**self.coils - 1) if self.bitwise else _RANGES[self.type]

    def node_id(self, unit: int) -> str:
        return self.node.replace("{unit}", str(unit)).replace("{name}", self.name)

    def holds(self, raw: float) -> bool:
        low, high = self.limits
        return low <= raw <= high

    def nearest(self, raw: float) -> float:
        """The nearest number that the type can hold. Only a float can say that it has no value."""
        if math.isnan(raw):
            return raw if self.type == "float32" else 0
        low, high = self.limits
        raw = min(max(raw, low), high)
        return raw if self.type == "float32" else round(raw)

    def pack(self, raw: float) -> list[int]:
        """
        >>> Point(address=0, type="int16").pack(-2), Point(address=0, type="float32", words="low-first").pack(1.0)
        ([65534], [0, 16256])
        >>> Point(address=0, bit=3).pack(1), Point(address=0, table="coil", coils=3).pack(6)
        ([8], [0, 1, 1])
        """
        if self.bitwise:
            return [(int(self.nearest(raw)) >> at & 1) << (self.bit or 0) for at in range(self.coils)]
        words = list(struct.unpack(f">{self.size}H", struct.pack(_FORMATS[self.type], self.nearest(raw))))
        return words if self.words == "high-first" else words[::-1]

    def unpack(self, words: Sequence[int]) -> float:
        if self.bitwise:
            return sum((word >> (self.bit or 0) & 1) << at for at, word in enumerate(words))
        ordered = words if self.words == "high-first" else words[::-1]
        return struct.unpack(_FORMATS[self.type], struct.pack(f">{self.size}H", *ordered))[0]

    def other_word_order(self, raw: float) -> float:
        """What the same two registers say when they are taken the other way round."""
        return self.unpack(self.pack(raw)[::-1])


def blocks(points: Sequence[Point]) -> list[list[Point]]:
    """Runs of neighbours, each good for one request. No gap is bridged, because drives refuse what they do not map."""
    found: list[list[Point]] = []
    for point in sorted(points, key=lambda each: (each.table, each.address)):
        last = found[-1][-1] if found else None
        joins = last is not None and last.table == point.table and last.address + last.size == point.address
        if joins and point.address + point.size - found[-1][0].address <= LONGEST_BLOCK:
            found[-1].append(point)
        else:
            found.append([point])
    return found

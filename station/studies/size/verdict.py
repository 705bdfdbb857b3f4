"""Whether a design is safe against surge, and by how much."""

from dataclasses import dataclass, field, replace

DIVERGES, UNFINISHED = "the simulation diverges", "the peaks have not passed after hours"


@dataclass(frozen=True)
class Verdict:
    """`margin_m` is the least distance from a limit, negative beyond it. `limit` says which, and where.

    Unless both sides of the pumps are judged, it is of the delivery side, and `suction` names a limit that the other
    side passes.
    """

    safe: bool
    margin_m: float | None
    limit: str
    pressure_min_m: float | None
    pressure_max_m: float | None
    suction: str | None = field(default=None, kw_only=True)


Verdicts = tuple[Verdict, Verdict]  # on the delivery side, and on both sides


def why_not(limit: str) -> str:
    """A verdict's `limit` as a clause."""
    return limit if limit in (DIVERGES, UNFINISHED) else f"{limit} is beyond its limit"


def placed(verdict: Verdict, words: str) -> Verdict:
    """`words` say in which condition it was found."""
    limit = verdict.limit + words * (verdict.limit not in (DIVERGES, UNFINISHED))
    return replace(verdict, limit=limit, suction=verdict.suction and verdict.suction + words)


def rank(verdict: Verdict) -> tuple[bool, float]:
    return verdict.safe, verdict.margin_m or 0.0


def worse(one: Verdict, other: Verdict) -> Verdict:
    return replace(min(one, other, key=rank), suction=one.suction or other.suction)

"""The energy study: what each way of controlling the station takes to serve the same demand."""

from station.studies.energy.result import EnergyResult
from station.studies.energy.study import energy, nothing_to_compare

__all__ = ["EnergyResult", "energy", "nothing_to_compare"]

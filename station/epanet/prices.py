"""The price of energy in an EPANET file, as [energy] and its tariff."""

from collections import Counter, defaultdict
from itertools import groupby
from typing import Any, get_args

from station.epanet.draft import Losses, TomlTable, clock_time
from station.epanet.network import DAY, InpLink, InpNetwork
from station.station_file.schema.energy import MOST_TARIFFS, Day

DAYS = get_args(Day)


def energy_table(network: InpNetwork, own: list[InpLink], losses: Losses) -> list[TomlTable]:
    """A station file has one tariff: that of the station's `own` first pump, or of any pump that has a price."""
    if network.demand_charge:
        losses.add("The demand charge is left out")
    price, pattern = next((pump.price for pump in (*own, *network.pumps) if pump.price[0]), (0.0, 0))
    if not price:
        return []
    if others := [pump.name for pump in network.pumps if pump.price != (price, pattern)]:
        losses.add("Pumps with prices of their own pay the station's", *others)
    patterns = network.patterns
    period = patterns.period(pattern) if patterns.varies(pattern) else DAY
    days = 7 if DAY % period and not 7 * DAY % period else 1
    if days * DAY % period:
        losses.add("The pattern of prices repeats neither daily nor weekly, and only its first 24 hours are kept")
    elif days > 1:
        losses.add("The weekly pattern of prices is taken to begin on a Monday")
    times = ((second + 30 - patterns.clock) % (days * DAY) for second in range(0, days * DAY, 60))
    minutes = [price * patterns.at(pattern, time) for time in times]
    usual = max(Counter(each for each in minutes if each >= 0).most_common(1), default=(0.0, 0))[0]
    tariff = _periods(minutes, usual)
    if len(tariff) > MOST_TARIFFS:
        losses.add(f"The prices change more than {MOST_TARIFFS} times, and are replaced by their mean")
        usual, tariff = max(sum(minutes) / len(minutes), 0.0), []
    return [TomlTable("[energy]", {"price_per_kwh": float(usual), "tariff": tariff or None})]


def _periods(minutes: list[float], usual: float) -> list[dict[str, Any]]:
    found, length = defaultdict(list), DAY // 60
    for day in range(len(minutes) // length):
        start = 0
        for price, run in groupby(minutes[day * length : (day + 1) * length]):
            end = start + 60 * len(list(run))
            if price != usual:
                found[start, end, price].append(DAYS[day])
            start = end
    weekly = len(minutes) > length
    return [
        {"from": clock_time(start), "to": clock_time(end), "days": days if weekly else None, "price_per_kwh": price}
        for (start, end, price), days in found.items()
    ]

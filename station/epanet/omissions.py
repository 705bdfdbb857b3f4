"""What an EPANET file says that a station file cannot hold."""

from station.code_pages import guess_warning
from station.epanet.draft import Losses
from station.epanet.network import InpNetwork
from station.epanet.text import KNOWN, MAP, OUTSIDE, QUALITY, Text


def note_omissions(text: Text, network: InpNetwork, losses: Losses) -> None:
    sections = {name: rows for name, rows in text.sections.items() if rows}
    if not text.option("UNIT"):
        losses.add("The file names no units, so EPANET's gpm, feet and inches are taken. Check that it is complete")
    for sentence in guess_warning(text.encoding, (" ".join(line.split()) for line in text.lines)):
        losses.add(sentence.removesuffix("."))
    if text.disabled:
        losses.add("Disabled controls and rules are left out, on line", *map(str, text.disabled))
    if (driven := network.pressure_demand) and (driven[0] or driven[2] != 0.5):
        losses.add("Below the required pressure, demand falls with the root of pressure, to nothing at zero pressure")
    if "EMITTERS" in sections and text.pressure_unit == "KPA":
        losses.add("Emitter coefficients are read against kPa, as in EPANET 2.2. Version 2.3 reads them against metres")
    if idle := [f"[{name}]" for name in (*QUALITY, *MAP[1:], "REPORT") if name in sections]:
        losses.add("Water quality, the map's trimmings and the settings of the report are left out", *idle)
    if unknown := [f"[{name}]" for name in sections if name not in (*KNOWN, OUTSIDE)]:
        losses.add("Sections that EPANET does not know are left out", *unknown)
    if stray := sections.get(OUTSIDE):
        losses.add("Text outside every section is left out, on line", *(str(row.line) for row in stray))

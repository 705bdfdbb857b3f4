"""Text for the page and the terminal."""

import re
from collections.abc import Mapping

_IN_QUANTITY = re.compile(r"(?<=\d) (?=\d{3}\b|%|(?:m|m³|mm|ft|psi|bar|gpm|gal|lb|hp|kWh?|rpm|Hz|s|h)\b)")


def unbroken(text: str, space: str = "\u00a0") -> str:
    """`text` with another `space` wherever a line must not break.

    >>> unbroken("takes 916 500 kWh in 2 months", "_")
    'takes 916_500_kWh in 2 months'
    """
    return _IN_QUANTITY.sub(space, text)


def those_that_apply(remarks: Mapping[str, bool]) -> str:
    """A caption from the sentences that are true of its figure."""
    return " ".join(remark for remark, applies in remarks.items() if applies)

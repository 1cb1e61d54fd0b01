"""Shares in words."""

import math


def percent(share: float, digits: int = 1) -> str:
    """Only none is 0 %, and only all is 100 %."""
    step = 10**-digits
    value = round(100 * share, digits)
    if math.isclose(share, 1) or share <= 0 or 0 < value < 100:
        return f"{value:.{digits}f} %"
    return f"<{step:g} %" if value == 0 else f">{100 - step:g} %"

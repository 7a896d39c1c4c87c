"""Heights and slopes as every front shows them."""

import math


def elevation(metres: float) -> str:
    return "–" if math.isnan(metres) else f"{metres:,.2f} m"


def angle(degrees: float) -> str:
    return "–" if math.isnan(degrees) else f"{degrees:.1f}°"

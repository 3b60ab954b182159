"""Lists, numbers and ranges as a person would write them."""

import math


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def written(value: float) -> str:
    """As a person typed it, or without the most of a long fraction."""
    typed = f"{value + 0.0:.15g}"
    if len(typed) <= 12 or abs(value) >= 1e15:
        return typed
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"


def span(low: float, high: float, beside: float, finest: float = math.inf) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them.

    They are true to within ``finest`` too, and an end with few digits keeps them.
    """
    half_width = high / 2 - low / 2
    if half_width <= 1e-8 * abs(high):
        middle = float(f"{low / 2 + high / 2:.10g}")
        return written(middle if math.isfinite(middle) else low)
    nearest = min(abs(beside / 2 - low / 2), abs(beside / 2 - high / 2))
    ends = []
    for end in map(float, (low, high)):
        step = max(
            min(half_width / 2.5, nearest, finest, abs(end) / 10 or math.inf), 1e-9 * half_width
        )
        is_exact = not 1e-300 < step < 1e300 or end == float(f"{end:.3g}")
        rounded = end if is_exact else round(end, -math.floor(math.log10(step)))
        ends.append(f"{rounded + 0.0:.12g}")
    return " to ".join(ends)

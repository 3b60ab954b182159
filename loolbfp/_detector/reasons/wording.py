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


def span(low: float, high: float, beside: float) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them."""
    if high / 2 - low / 2 <= 1e-10 * abs(high):
        return written(float(f"{low / 2 + high / 2:.10g}"))
    nearest = min(abs(beside / 2 - low / 2), abs(beside / 2 - high / 2))
    ends = []
    for end in (low, high):
        step = max(
            min((high / 2 - low / 2) / 2.5, nearest, abs(end) / 10 or math.inf),
            1e-9 * (high / 2 - low / 2),
        )
        rounded = round(float(end), -math.floor(math.log10(step))) if 1e-300 < step < 1e300 else end
        ends.append(f"{rounded + 0.0:.12g}")
    return " to ".join(ends)

"""How reasons and notes write columns, numbers and ranges."""

import math

from ..._input.schema import Schema


def name_of(schema: Schema, column: int) -> str:
    """``column`` counts the numbers first, and then the categories."""
    s = schema.used[column]
    label = schema.labels[s] if schema.labels else s
    if not isinstance(label, str):
        return f"column {label}"
    is_shared = (schema.labels or ()).count(label) > 1
    return f"{label.strip()} (column {s})" if is_shared else label.strip()


def roughly(value: float) -> str:
    """To two digits."""
    rounded = float(f"{value:.2g}")
    return written(rounded if math.isfinite(rounded) else value)


def times_at_least(value: float, size: float) -> str:
    """A round number that their ratio exceeds, by enough to allow for an error in the size."""
    log = math.log10(abs(value)) - math.log10(size) + math.log10(2 / 3)
    digit, power = int(10 ** (log % 1)), math.floor(log)
    return f"{digit * 10**power:,}" if power < 9 else f"{digit}e{power}"


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def written(value: float) -> str:
    """As a person typed it, or without the most of a long fraction."""
    typed = f"{value + 0.0:.15g}"
    if len(typed) <= 12 or abs(value) >= 1e15:
        return typed
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"


def span(low: float, high: float, beside: float, finest: float, *, inwards: bool) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them.

    They are true to within ``finest`` too, and an end with few digits keeps them. They are rounded
    outwards unless told otherwise, as many rows may lie exactly on an end.
    """
    half_width = high / 2 - low / 2
    if half_width <= 1e-8 * abs(high):
        middle = float(f"{low / 2 + high / 2:.10g}")
        return written(middle if math.isfinite(middle) else low)
    ends = []
    for end, goes_up in (low, inwards), (high, not inwards):
        nearest = abs(beside / 2 - end / 2)
        step = min(half_width / 5, nearest, finest, abs(end) / 10 or math.inf)
        step, short = max(step, 1e-9 * half_width), float(f"{end:.3g}")
        if math.isclose(end, short, rel_tol=1e-10):
            end = short
        elif 1e-300 < step < 1e300:
            unit = 10.0 ** math.floor(math.log10(step))
            end = unit * (
                math.ceil(end / unit - 1e-9) if goes_up else math.floor(end / unit + 1e-9)
            )
        ends.append(f"{end + 0.0:.12g}")
    return " to ".join(ends)

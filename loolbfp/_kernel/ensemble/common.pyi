from ..._types import Floats, Ints

# segments.pxi
def count_below(values: Floats, start: Ints, stop: Ints, targets: Floats, out: Ints) -> None: ...
def winsorised_deviations(
    values: Floats, start: Ints, stop: Ints, low: Floats, high: Floats, out: Floats
) -> None: ...
def mark_valleys(
    values: Floats, start: Ints, stop: Ints, window: Ints, strays: int, ratio: float, out: Ints
) -> None: ...

# version_1.pxi
def compress(
    rows: Floats,
    centre: Floats,
    scale: Floats,
    limit: Floats,
    knee: float,
    compressed: Floats,
    stretch: Floats,
    overshoot: Floats,
) -> None: ...
def project(columns: Floats, chosen: Ints, matrix: Floats, out: Floats) -> None: ...

from ..._types import Floats, Ints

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

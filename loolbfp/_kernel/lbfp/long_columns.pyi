from ..._types import Floats, Ints

class Sieve:
    def __init__(self, low: Floats, high: Floats, kept: Floats, counts: Ints) -> None: ...

def add_up(
    rows: Floats, piece: int, unit: Floats, about: Floats, out: Floats, sieve: Sieve | None
) -> None: ...

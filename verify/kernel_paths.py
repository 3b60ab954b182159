"""Every way the kernel can compute a score, as overrides of its own choices."""

import functools

from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS, forced

_LAYOUTS = {
    "dense": {"dense": True},
    "trie": {"dense": False, "leaf_cells": 0},
    "bitsets": {"dense": False, "leaf_cells": 1 << 62},
    "trie+bitsets": {"dense": False, "leaf_cells": 3},
    "shared-bitsets": {
        "dense": False,
        "leaf_cells": 1 << 62,
        "own_bitsets": 1,
        "shared_bitsets": 1,
    },
    "ranked-symbols": {"dense": False, "leaf_cells": 3, "max_direct_span": 0},
}

KERNEL_PATHS = {
    f"{layout}-{instruction_set}": {**choices, "instruction_set": instruction_set}
    for layout, choices in _LAYOUTS.items()
    for instruction_set in INSTRUCTION_SETS
    if (layout, instruction_set) != ("dense", "avx512")  # which runs the loops for AVX2
}


def on_every_path(test):
    """Runs each Hypothesis example on every path, as drawing an example costs more than that."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        for name, choices in KERNEL_PATHS.items():
            try:
                with forced(**choices):
                    test(*args, **kwargs)
            except Exception as failure:
                failure.add_note(f"on the kernel path {name}")
                raise

    return run

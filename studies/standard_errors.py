"""How well `LBFP.standard_error` matches the spread of the density over samples."""

import numpy as np

from verify.standard_errors import estimates, ratios_to_real_spread

from .report import table


def summary(samples: int, seed: int = 0) -> str:
    rows = []
    for n, d, shifts in [(n, d, m) for d in (1, 2, 4) for n in (1000, 100_000) for m in (1, 4)]:
        width = 3.49 * n ** (-1 / (d + 4))
        points, densities, errors = estimates(n, d, shifts, width, samples, seed)
        ratios = ratios_to_real_spread(densities, errors)
        truth = np.exp(-np.square(points).sum(axis=1) / 2) / (2 * np.pi) ** (d / 2)
        covered = np.mean(np.abs(densities - truth) <= 1.96 * errors)
        spread = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        rows.append([f"{n:,} x {d}", str(shifts), spread, f"{covered:.0%}"])
    return table(["Rows", "Shifts", "Over the real spread", "True density within 1.96"], rows)

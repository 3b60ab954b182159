"""Regenerates a table (printed as Markdown) or a figure of the paper."""

import argparse
from pathlib import Path

import numpy as np

from loolbfp._base import Floats, Ints

from . import credit_card, groups, regimes, scenarios, scores, shifts, standard_errors, widths

SIMULATIONS = (
    "regimes",
    "scores",
    "methods",
    "scenarios",
    "time",
    "shifts",
    "groups",
    "widths",
    "standard-errors",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies", description=__doc__)
    parser.add_argument("study", choices=[*SIMULATIONS, "simulations", "credit-card"])
    parser.add_argument("--file", type=Path, help="credit-card data; without it, OpenML 42175")
    parser.add_argument("--figures", type=Path, default=Path("out"), help="folder for figures")
    parser.add_argument(
        "--tables", type=Path, help="for shifts and widths: a folder of npz files with X and y"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    if options.study == "credit-card":
        try:
            print(credit_card.results_table(options.file, options.seed))
        except (OSError, ValueError) as error:
            parser.exit(1, f"cannot read {options.file or 'OpenML'}: {error}\n")
        return
    files = sorted(options.tables.glob("*.npz")) if options.tables else []
    real = [(arrays["X"].astype(float), arrays["y"]) for arrays in map(np.load, files)]
    options.figures.mkdir(parents=True, exist_ok=True)
    for study in SIMULATIONS if options.study == "simulations" else [options.study]:
        simulate(study, options.seed, options.figures / f"{study}.png", real)


def simulate(study: str, seed: int, figure: Path, real: list[tuple[Floats, Ints]]) -> None:
    if study == "scores":
        print(scores.score_table(seed))
    elif study == "methods":
        print(scenarios.method_tables(seed))
    elif study == "widths":
        print(widths.ring_table(seed))
        if real:
            print(widths.real_table(real))
    elif study == "standard-errors":
        print(standard_errors.summary(400, seed))
    else:
        if study == "shifts":
            print(shifts.origin_table(seed, real))
            shifts.ring_figure(seed, figure)
        elif study == "groups":
            print(groups.precision_table(seed))
            groups.panel_figure(seed, figure)
        elif study == "regimes":
            cells = regimes.run(seed)
            print(regimes.lambda_table(cells))
            regimes.boxplot_figure(cells, figure)
        elif study == "scenarios":
            scenarios.scenario_figure(seed, figure)
        else:
            scenarios.time_figure(seed, figure)
        print(f"Wrote {figure}")


if __name__ == "__main__":
    main()

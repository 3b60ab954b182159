"""Records the installed release: `python -m tests.releases.record`, once, when it is tagged."""

import contextlib
import dataclasses
import gzip
import importlib
import inspect
import io
import json
import pickle
import re
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import loolbfp
from loolbfp._cli import main
from loolbfp.sklearn import LBFPDensity, LBFPOutlierDetector

MODULES = ["loolbfp", "loolbfp.dask", "loolbfp.datasets", "loolbfp.plot", "loolbfp.sklearn"]
COMMANDS = "score", "detect", "check"
MISSPELT = ["Lyon"] * 400 + ["Paris"] * 300 + ["Lyno"]
# Users get these from the package, and never call their constructors.
MADE_BY_THE_PACKAGE = ("LBFP", "Detector")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public_names():
    """Each public name's parameters, or None if it takes none."""
    names = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            names[path] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value) and not issubclass(value, Warning):
                names[path] = None if name in MADE_BY_THE_PACKAGE else parameters(value)
                names |= {f"{path}.{key}": each for key, each in _members(value).items()}
    return names


def _members(cls):
    members = (
        {f.name: None for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else {}
    )
    for name in vars(cls):
        if not name.startswith("_") and not name.endswith("_request"):
            value = getattr(cls, name)
            members[name] = parameters(value) if inspect.isfunction(value) else None
    return members


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][-a-z]*", shown.getvalue())))


def results(model, rows):
    """Everything that a fitted model or detector says of these rows."""
    said = {"n_samples": model.n_samples, "score_new": model.score_new(rows).tolist()}
    said["column_names"] = model.column_names and list(model.column_names)
    if isinstance(model, loolbfp.Detector):
        return said | {"threshold": model.threshold, "shares": model.explain(rows).shares.tolist()}
    return said | {"density": model.density(rows).tolist()}


def mixed_results(detector, columns):
    rows = pd.DataFrame(columns)
    explained = detector.explain(rows)
    said = (
        detector.score_new(rows),
        detector.p_values(rows),
        explained.shares,
        explained.expected_high,
    )
    return [values.tolist() for values in said]


def record_mixed(folder, rng):
    """A saved detector with groups, partners, skew, a missing combination and gaps."""
    kind, x = rng.integers(3, size=150), rng.standard_normal(150)
    numbers = {"x": x, "y": x + 0.2 * rng.random(150), "price": rng.normal(50 * kind)}
    numbers["fee"] = rng.lognormal(3, 1, 150).round(2)
    frame = pd.DataFrame(numbers | {"kind": np.array(list("uvw"))[kind], "is_w": kind == 2})
    detector = loolbfp.detect(frame.assign(y=frame["y"].mask(x > 1.3))).detector
    detector.save(folder / "mixed.lbfp")
    columns = {
        "x": [0, 0, None, 1, 40],
        "y": [0.1, 2, 0, None, 0],
        "price": [0, 50, 62, 100, None],
        "fee": [20, 0.01, 900, -5, None],
        "kind": ["u", "v", "v", "new", None],
        "is_w": [False, True, False, True, None],
    }
    expected = {"columns": columns, "results": mixed_results(detector, columns)}
    (folder / "mixed.json").write_text(json.dumps(expected) + "\n")


def batch_results(detector, columns):
    """What has changed, the rows with a suspect cell, and the scores."""
    rows = pd.DataFrame(columns)
    with warnings.catch_warnings(action="ignore"):  # of the changes
        annotated = detector.annotate(rows)
    return {
        "changes": [[change.column, change.kind] for change in detector.changes(rows)],
        "suspects": np.flatnonzero(annotated["suspect_cells"].notna()).tolist(),
        "scores": detector.score_new(rows).tolist(),
    }


def record_batch(folder, rng):
    """A saved detector with a unit, rules and a cluster, and a batch with a change and faults."""

    def draw(n):
        city = rng.choice(["Lyon", "Paris", "Tokyo"], n, p=[0.5, 0.48, 0.02])
        net, tax = rng.integers(100, 900, (2, n))
        weights = [f"{x:.1f} kg" for x in rng.normal(20, 3, n)]
        fee = (rng.normal(50, 5, n) * np.where(city == "Tokyo", 150, 1)).round(2)
        numbers = {"net": net, "tax": tax, "total": net + tax, "fee": fee, "km": rng.random(n) + 1}
        return pd.DataFrame({"city": city, "weight": weights} | numbers)

    detector, new = loolbfp.detect(draw(500)).detector, draw(60)
    detector.save(folder / "batch.lbfp")
    new["km"] = (1000 * new["km"]).round()
    new.loc[3, "city"], new.loc[5, "total"], new.loc[7, "net"] = "Lyno", 7, 10**7
    columns = new.to_dict("list")
    (folder / "changes.pickle").write_bytes(pickle.dumps(detector.changes(new)))
    expected = {"columns": columns, "results": batch_results(detector, columns)}
    (folder / "batch.json").write_text(json.dumps(expected) + "\n")


def record(folder):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_t(3, (40, 3)).round(2), columns=["a", "b", "é"])
    rows = np.vstack([frame[:4] + 0.1, [[1e300, 0, 0], [0, 9, -9]]])
    model, found = loolbfp.fit(frame), loolbfp.detect(frame)
    objects = {
        "model": model,
        "detector": found.detector,
        "detection": found,
        "explanation": found.detector.explain(rows),
        "leave_one_out": model.leave_one_out(frame),
        "grid": model.grid,
        "shifted": loolbfp.fit(frame, shifts=[1, 2, 3]),
        "faults": loolbfp.check(MISSPELT),
    }
    estimators = {
        "ensemble": LBFPOutlierDetector(novelty=True).fit(frame),
        "plain": LBFPOutlierDetector(method="plain", novelty=True).fit(frame),
        "density": LBFPDensity().fit(frame),
    }
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))
    joblib.dump(estimators, folder / "estimators.joblib", compress=9)
    named = pd.DataFrame(rows, columns=frame.columns)
    expected = {
        "training": frame.to_numpy().tolist(),
        "rows": rows.tolist(),
        "score": loolbfp.score(frame).tolist(),
        "detection": found.scores.tolist(),
        "model": results(model, rows),
        "shifted": results(objects["shifted"], rows),
        "detector": results(found.detector, rows),
        "estimators": {k: e.score_samples(named).tolist() for k, e in estimators.items()},
    }
    surface = {"names": public_names(), "flags": {c: flags(c) for c in COMMANDS}}
    record_mixed(folder, rng)
    record_batch(folder, rng)
    (folder / "results.json").write_text(json.dumps(expected) + "\n")
    (folder.parent / "surface.json").write_text(json.dumps(surface) + "\n")


if __name__ == "__main__":
    target = Path(__file__).parent / loolbfp.__version__
    target.mkdir()
    record(target)

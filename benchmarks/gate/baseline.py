"""What a run is compared with: a saved run, or a commit."""

import json
import platform
import sys
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from .builds import CHECKOUT, GateError, build_commit, copy_build, full_name

ACCEPTED = CHECKOUT / "benchmarks" / "accepted.toml"
# Their instructions are part of every count.
LIBRARIES = ("numpy", "polars", "pandas", "pyarrow", "narwhals", "rapidfuzz")


@dataclass(frozen=True)
class Accepted:
    """The differences from the last release that were intended."""

    release: str = ""
    ratios: Mapping[str, float] = field(default_factory=dict)
    new: Collection[str] = ()


@dataclass(frozen=True)
class Baseline:
    title: str
    build: Path
    # A saved run's count for each of its benchmarks, which is None if it had no valgrind.
    # A commit has no saved counts, and is measured afresh.
    saved_counts: Mapping[str, int | None] | None = None
    accepted: Accepted = field(default_factory=Accepted)


def environment() -> dict[str, str]:
    system = " ".join([platform.system(), platform.machine(), *platform.libc_ver()])
    return {"Python": sys.version, "system": system} | {name: version(name) for name in LIBRARIES}


def save(build: Path, counts: Mapping[str, int | None], folder: Path) -> None:
    """The build is kept too, so that a later run can take turns with it on the clock."""
    copy_build(build, folder)
    record = {"environment": environment(), "counts": counts}
    (folder / "record.json").write_text(json.dumps(record, indent=2) + "\n")


def saved(folder: Path) -> Baseline:
    try:
        record = json.loads((folder / "record.json").read_text())
        then, counts = record["environment"], record["counts"]
    except FileNotFoundError:
        raise GateError("There is no baseline: run make bench-save, or give BASE=.") from None
    except (ValueError, KeyError):
        raise GateError("The baseline is damaged: run make bench-save again.") from None
    for name, now in environment().items():
        if then.get(name) != now:
            raise GateError(
                f"The baseline was saved with {name} {then.get(name)}, and this is {name} {now}, "
                "so they do not compare. Run make bench-save again on the old code, or give BASE=."
            )
    return Baseline("the saved baseline", folder, counts)


def of_commit(commit: str, storage: Path, accepted: Accepted) -> Baseline:
    """The word `release` stands for the last release."""
    commit = full_name(accepted.release if commit == "release" else commit)
    build = build_commit(commit, storage)
    if commit == accepted.release:
        return Baseline(f"the last release ({commit[:7]})", build, accepted=accepted)
    return Baseline(f"commit {commit[:7]}", build)


def read_accepted(path: Path, benchmarks: Collection[str]) -> Accepted:
    content = tomllib.loads(path.read_text("utf-8"))
    slower, new = content.get("slower", {}), content.get("new", {})
    for name, entry in (slower | new).items():
        if name not in benchmarks:
            raise GateError(f"{path.name} lists {name!r}, which is no benchmark.")
        if not isinstance(entry, dict) or not entry.get("reason", "").strip():
            raise GateError(f"{path.name} gives no reason for {name!r}.")
        if name in slower and not isinstance(entry.get("ratio"), int | float):
            raise GateError(f"{path.name} gives no ratio for {name!r}.")
    ratios = {name: entry["ratio"] for name, entry in slower.items()}
    return Accepted(content["release"], ratios, list(new))

"""The reference is made from the docstrings, so they must cover every public name."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest

from loolbfp.sklearn import LBFPDensity, LBFPOutlierDetector

from .releases.record import MODULES, public_names

REFERENCE = Path(__file__).parent.parent / "docs" / "reference"
NAMES = {name: each for name, each in public_names().items() if not name.endswith("__version__")}


def owner_and_name(path):
    module = max((m for m in MODULES if path.startswith(f"{m}.")), key=len)
    *owners, name = path.removeprefix(f"{module}.").split(".")
    owner = importlib.import_module(module)
    return getattr(owner, owners[0]) if owners else owner, name


def described(thing, section):
    """The names in a numpydoc section that have a description under them."""
    body = re.search(rf"(?ms)^{section}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(thing))
    # One name an entry: the site would give a list of names the type and default of its first.
    return set(re.findall(r"(?m)^(\w+)(?: :.*)?\n +\S", body[1] if body else ""))


@pytest.mark.parametrize("path", NAMES)
def test_every_name_parameter_and_attribute_is_described(path):
    owner, name = owner_and_name(path)
    if name in getattr(owner, "__annotations__", ()):
        assert name in described(owner, "Attributes") | described(owner, "Parameters")
        return
    thing = getattr(owner, name)
    assert thing.__doc__
    # A result is made by the package, and described by its attributes.
    if NAMES[path] and not dataclasses.is_dataclass(thing) and name not in ("Faults", "Changes"):
        assert described(thing, "Parameters") == {each[0] for each in NAMES[path]} - {"self"}


@pytest.mark.parametrize("estimator", [LBFPDensity, LBFPOutlierDetector])
def test_fitted_attributes_are_described(estimator, X):
    fitted = {name for name in vars(estimator().fit(X)) if name.endswith("_")}
    assert fitted <= described(estimator, "Attributes")


def test_the_reference_lists_every_name():
    pages = "".join(page.read_text("utf-8") for page in REFERENCE.glob("*.md"))
    listed = tuple(f"{name}." for name in re.findall(r"(?m)^::: (\S+)$", pages))
    assert [path for path in NAMES if not f"{path}.".startswith(listed)] == []


@pytest.mark.parametrize("path", [path for path in NAMES if NAMES[path]])
def test_help_shows_a_readable_signature(path):
    """Evaluated, `ArrayLike` is a union of several hundred characters."""
    signature = str(inspect.signature(getattr(*owner_and_name(path))))
    assert not re.search(r"numpy\.|collections\.abc|loolbfp\._", signature)

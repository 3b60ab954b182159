"""Opens what earlier releases stored.

A pickle names each class or function by the module that defined it, and this module makes the old
names importable. The module is now always `loolbfp` itself, so their list will not grow.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_OLD_MODULES = {
    f"loolbfp.{name}"
    for name in (
        "_detect",
        "_detect.detector",
        "_detect.ensemble",
        "_detect.explain",
        "_detect.fit",
        "_detect.members",
        "_detect.scales",
        "_detector",
        "_detector.in_memory",
        "_files",
        "_files.saved",
        "_fit",
        "_grid",
        "_influence",
        "_load",
        "_model",
    )
}


class _OldModules:
    """The finder and the loader of those modules."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _under_its_old_name


def _under_its_old_name(name: str) -> Any:
    from .detectors import PICKLED

    if name in PICKLED:
        return PICKLED[name]
    return getattr(import_module("loolbfp"), name)


# It goes first, or else a folder left behind by an upgrade could be taken for one of the modules.
sys.meta_path.insert(0, _OldModules())

"""Builds the compiled kernel. Set LOOLBFP_BOUNDS_CHECK=1 for a bounds-checked build."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("loolbfp/_kernel")
CHECKED = os.environ.get("LOOLBFP_BOUNDS_CHECK") == "1"

# No fused multiply-add, so that every instruction set rounds alike. Nothing reads the
# floating-point trap flags or errno, and saying so lets GCC vectorise comparisons and roots.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
# Debugging data slows the build. Wide vectors never cross a call, so their ABI does not matter.
FLAGS += ["-g0", "-Wno-psabi"]
# These come last, so unlike CFLAGS they can turn optimisation off, as the mutants do.
FLAGS += os.environ.get("LOOLBFP_EXTRA_FLAGS", "").split()
AVX2_FLAGS = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]


def targets_only_x86_64() -> bool:
    platform = sysconfig.get_platform()
    return platform.endswith("x86_64") and "arm64" not in os.environ.get("ARCHFLAGS", "")


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in {*source.parent.glob("*.h"), *KERNEL.glob("*.h")}],
        extra_compile_args=FLAGS + (AVX2_FLAGS if source.stem == "avx2" else []),
    )


sources = [s for s in sorted(KERNEL.rglob("*.pyx")) if s.stem != "avx2" or targets_only_x86_64()]
build_dir = "build/checked" if CHECKED else "build/release"

setup(
    ext_modules=cythonize(
        [extension(source) for source in sources],
        build_dir=build_dir,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build": {"build_base": build_dir}, "build_ext": {"parallel": os.cpu_count()}},
)

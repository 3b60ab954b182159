"""Builds the compiled kernel. Set LOOLBFP_BOUNDS_CHECK=1 for a bounds-checked build."""

import hashlib
import os
import re
import shutil
import sysconfig
import threading
from functools import partial
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import PlatformError
from setuptools.modified import newer_group

PACKAGE = Path("loolbfp")
# Both kernels, the paper's and that of `detect`, use these vector headers.
HEADERS = PACKAGE / "_lbfp/kernel/include"
# Cython's support for memoryviews, which would otherwise be most of every module.
SHARED = "loolbfp._lbfp.kernel.cython_support"
FOR_WINDOWS = sysconfig.get_platform().startswith(("win", "mingw"))
# With the stable ABI one wheel serves Python 3.11 and all later ones, except the free-threaded.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
MACROS = [("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI + [("MS_WIN64", None)] * FOR_WINDOWS
CHECKED = os.environ.get("LOOLBFP_BOUNDS_CHECK") == "1"

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Nothing inspects the kernel's functions or pickles its classes.
    "binding": False,
    "auto_pickle": False,
}
# No fused multiply-add, so that every instruction set rounds alike. Nothing reads the
# floating-point trap flags or errno, and saying so lets GCC vectorise comparisons and roots.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
# Debugging data slows the build. Wide vectors never cross a call, so their ABI does not matter.
FLAGS += ["-g0", "-Wno-psabi"]
# These come last, so unlike CFLAGS they can lower the optimisation, as the checked build does.
FLAGS += os.environ.get("LOOLBFP_EXTRA_FLAGS", "").split()
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
# On Windows GCC does not align the stack for wide vectors, so no move may count on that.
AVX2 += ["-Wa,-muse-unaligned-vector-move"] * FOR_WINDOWS
# For the modules with these names, which are for x86-64 alone.
X86_FLAGS = {"avx2": AVX2, "avx512": [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl"]}

USES = re.compile(r'(?:include|extern from) "(.+)"|from \.(\w+) cimport|from \. cimport (\w+)')


def targets_only_x86_64() -> bool:
    platform = sysconfig.get_platform()
    return platform.endswith(("x86_64", "amd64")) and "arm64" not in os.environ.get("ARCHFLAGS", "")


def default_compiler() -> str | None:
    if os.name != "nt":
        return None
    return "mingw32" if shutil.which("gcc") else "msvc"


def inputs_of(source: Path) -> set[Path]:
    """The file, and all that it includes or cimports from the kernel."""
    inputs = {source}
    for included, *cimported in USES.findall(source.read_text()):
        name = included or f"{''.join(cimported)}.pxd"
        beside = source.with_name(name)
        inputs |= inputs_of(beside if beside.exists() else HEADERS / name)
    return inputs


def extensions() -> list[Extension]:
    """The largest first, so that the cores finish together."""
    module = partial(Extension, define_macros=MACROS, py_limited_api=STABLE_ABI)
    modules = [
        module(
            ".".join(source.with_suffix("").parts),
            [str(source)],
            include_dirs=[str(source.parent), str(HEADERS)],
            depends=sorted(map(str, inputs_of(source))),
            extra_compile_args=FLAGS + X86_FLAGS.get(source.stem, []),
        )
        for source in sorted(PACKAGE.rglob("*.pyx"))
        if source.stem not in X86_FLAGS or targets_only_x86_64()
    ]
    modules.sort(key=lambda each: -sum(map(os.path.getsize, each.depends)))
    # The shared module runs no loop over data, so it repays little optimising.
    return [module(SHARED, [], extra_compile_args=[*FLAGS, "-O1"]), *modules]


class BuildKernel(build_ext):
    """Translates and compiles the modules that are out of date, on every core."""

    _translating = threading.Lock()  # Cython is not thread-safe

    def finalize_options(self) -> None:
        from Cython import __version__

        super().finalize_options()
        self.compiler = self.compiler or default_compiler()
        if self.compiler == "msvc":
            raise PlatformError(
                "MSVC cannot compile loolbfp, whose kernel uses GCC's vector types. Install a "
                "wheel, or put MinGW-w64's gcc on the PATH and build again."
            )
        environment = [os.environ.get(name) for name in ("CC", "CFLAGS", "LDFLAGS", "ARCHFLAGS")]
        settings = [__version__, self.plat_name, DIRECTIVES, MACROS, FLAGS, X86_FLAGS, environment]
        self.build_temp = f"build/kernel-{hashlib.sha256(str(settings).encode()).hexdigest()[:8]}"
        self.parallel = self.parallel or os.cpu_count()

    def get_ext_filename(self, fullname: str) -> str:
        name = super().get_ext_filename(fullname)
        return name.removesuffix(".abi3.so") + ".pyd" if FOR_WINDOWS and os.name != "nt" else name

    def get_libraries(self, ext: Extension) -> list[str]:
        if FOR_WINDOWS and STABLE_ABI:
            return ["python3"]
        return [*super().get_libraries(ext), "m"]

    def copy_extensions_to_source(self) -> None:
        # One that was built for a single version of Python would be imported first.
        for stale in PACKAGE.rglob("*.cpython-*.so"):
            stale.unlink()
        super().copy_extensions_to_source()

    def build_extension(self, ext: Extension) -> None:
        # Apart from pip's folders, which may be temporary, and from builds with other settings.
        kept = Path(self.build_temp, self.get_ext_filename(ext.name))
        target = Path(self.get_ext_fullpath(ext.name))
        target.unlink(missing_ok=True)
        if not kept.exists() or newer_group(ext.depends, kept):
            print(f"  {ext.name}\n", end="", flush=True)
            ext.sources = self._translated(ext)
            super().build_extension(ext)
            self.copy_file(target, kept)
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            self.copy_file(kept, target)

    def _translated(self, ext: Extension) -> list[str]:
        from Cython.Build import cythonize

        with self._translating:
            (translated,) = cythonize(
                [Extension(ext.name, ext.sources or [f"{ext.name.replace('.', '/')}.c"])],
                build_dir=self.build_temp,
                compiler_directives=DIRECTIVES,
                shared_utility_qualified_name=SHARED,
                force=True,
                quiet=True,
            )
        return translated.sources


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernel},
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )

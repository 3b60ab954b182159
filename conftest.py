"""Settings shared by tests/, verify/ and benchmarks/."""

import gc
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent

# After a plain `pip install .` the checkout holds no compiled kernel, so test the installed one.
# Otherwise the checkout goes first, since some libraries install a package named `tests`.
_BUILT = any(path.suffix in (".so", ".pyd") for path in ROOT.glob("loolbfp/_lbfp/kernel/*"))
sys.path.sort(key=lambda entry: (Path(entry).resolve() == ROOT) != _BUILT)

# Examples may share a scratch folder.
_QUIET = [HealthCheck.too_slow, HealthCheck.function_scoped_fixture]
settings.register_profile(
    "quick", max_examples=100, derandomize=True, deadline=None, suppress_health_check=_QUIET
)
settings.register_profile(
    "deep", settings.get_profile("quick"), max_examples=3000, derandomize=False
)
settings.register_profile("brief", settings.get_profile("quick"), max_examples=20)
settings.load_profile("quick")


def pytest_collection_finish():
    # Otherwise every full collection walks all that pandas, Dask and pytest itself have loaded.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def outside_data():
    """Finds a file or folder of public data that is not part of the project, or skips."""
    from verify.outside_data import DATA as folder

    def find(name):
        if not (folder / name).exists():
            pytest.skip(
                f"{name} is not under $LOOLBFP_DATA; docs/how-it-works/data.md says where to get it"
            )
        return folder / name

    return find

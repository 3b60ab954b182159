import signal

import dask
import pytest
from distributed import Client, LocalCluster
from distributed.utils import get_mp_context


def pytest_collection_modifyitems(items):
    # A cluster leaves its sockets to the garbage collector.
    quiet = ("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
    for item in items:
        if "cluster" in item.fixturenames:
            item.add_marker(pytest.mark.filterwarnings(*quiet))


@pytest.fixture(scope="package")
def cluster():
    # Any free port, since each of pytest's workers may have a cluster.
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False}
    settings = {
        "distributed.worker.profile.enabled": False,
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
        # A worker that replaces a dead one then has nothing to import.
        "distributed.worker.multiprocessing-method": "forkserver",
    }
    with dask.config.set(settings):
        get_mp_context().set_forkserver_preload(["distributed", "dask.dataframe", "loolbfp.dask"])
        with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
            yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        # A cluster with no workers left would wait for ever.
        previous = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the cluster is stuck"))
        signal.alarm(240)
        yield client
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)


@pytest.fixture(params=["threads", "cluster"])
def scheduler(request, cluster):
    if request.param == "cluster":
        request.getfixturevalue("client")

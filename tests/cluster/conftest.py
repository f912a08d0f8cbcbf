import logging

import dask
import pytest
from distributed import Client, LocalCluster


@pytest.fixture
def one_thread():
    """Dask's local scheduler, whatever client another test has left open."""
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # it serves HTTP even so
        local_directory=tmp_path_factory.mktemp("workers"),
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster) as client:
        yield client

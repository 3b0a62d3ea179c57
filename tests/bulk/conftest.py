import subprocess
import sys
import time

import pytest
from distributed import Client

from plumrain.bulk import checkpoint as _checkpoint
from plumrain.io import sources as _sources
from plumrain.io.grid import windows
from plumrain.typhoon import _job as typhoon


@pytest.fixture
def small_pieces(monkeypatch):
    """Give a function after which small input is cut as an archive is, and kept on disk."""

    def shrink():
        monkeypatch.setattr(_sources, "BLOCK_BYTES", 2**15)
        monkeypatch.setattr(typhoon, "PIECE_FIXES", 200)
        monkeypatch.setattr(windows, "SMALL_BYTES", 0)
        monkeypatch.setattr(windows, "WINDOW_VALUES", 3000)
        monkeypatch.setattr(_checkpoint, "PATIENCE", 0)

    return shrink


class Cluster:
    """A scheduler and workers on loopback, each a process of its own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self._start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.client = Client(scheduler_file=folder / "scheduler.json", timeout=60, set_as_default=False)
        self.address = self.client.scheduler.address

    def _start(self, *words):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"]
        command = [sys.executable, "-m", "dask", *words, *options]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self):
        count = len(self.client.nthreads())
        worker = self._start("worker", "--nthreads", "2", "--no-nanny", "--local-directory", str(self.folder))
        self.client.wait_for_workers(count + 1, timeout=60)
        return worker

    def close(self):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()


def started(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        made.add_worker()
        yield made
    finally:
        made.close()


cluster = pytest.fixture(started, scope="session", name="cluster")
own_cluster = pytest.fixture(started, name="own_cluster")


@pytest.fixture
def wait_until():
    def wait_until(happened):
        deadline = time.monotonic() + 120
        while not happened():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait_until

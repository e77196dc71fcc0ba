"""Bulk jobs on a real Dask cluster, on loopback."""

import csv
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client

from hatlekha import Limits
from hatlekha.errors import StoreError
from hatlekha_service.bulk import workforce
from hatlekha_service.bulk.workers import Order, read_chunk
from hatlekha_service.tasks import Task
from tests.service.jobs import POISON, batch, crashing_on_poison, fill, rows_of, under_way
from tests.support import HATLEKHA, ROOT, pages, png

pytestmark = pytest.mark.slow

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self.start(sys.executable, "-m", "dask", "scheduler", "--port", str(port), *LOCAL)
        Client(self.address, timeout=60).close()

    def start(self, *words, stop="kill", **options):
        options = {"cwd": self.folder, "stderr": subprocess.DEVNULL} | options
        process = self.stack.enter_context(subprocess.Popen(words, **options))
        self.stack.callback(getattr(process, stop))
        return process

    def workers(self, count, *flags, **options):
        words = sys.executable, "-m", "dask", "worker", self.address, "--nthreads", "1", *flags, *LOCAL
        started = [self.start(*words, **options) for _ in range(count)]
        with Client(self.address, timeout=60) as client:
            client.wait_for_workers(count, timeout=60)
        return started

    def job(self, out):
        words = *HATLEKHA, "batch", self.folder / "in", "--out", out, "--scheduler", self.address
        return self.start(*words, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def test_it_loses_a_worker(cluster, tmp_path):
    expected, out = fill(tmp_path / "in", 6000), tmp_path / "out.csv"
    workers = cluster.workers(2, "--no-nanny")
    job = cluster.job(out)
    under_way(out)
    workers[0].kill()
    assert len(rows_of(out)) < 6000
    assert job.wait(180) == 0
    assert rows_of(out) == expected


def test_a_file_that_kills_workers_costs_one_row(cluster, tmp_path):
    expected, out = fill(tmp_path / "in", 3), tmp_path / "out.csv"
    (tmp_path / "in/scan1.png").write_bytes(POISON)
    expected[1] = "scan1.png", "crashed"
    cluster.workers(1, env=crashing_on_poison(tmp_path), stop="terminate")
    job = cluster.job(out)
    assert "Traceback" not in job.communicate(timeout=180)[1]
    assert (job.returncode, rows_of(out)) == (0, expected)


def test_no_workers_and_then_no_scheduler(cluster, tmp_path, capsys, monkeypatch):
    fill(tmp_path / "in", 3)
    monkeypatch.setattr(workforce.Cluster, "patience", 0.5)
    assert batch(tmp_path / "in", tmp_path / "out.csv", "--scheduler", cluster.address) == 2
    assert "has had no worker" in capsys.readouterr().err
    job = cluster.job(tmp_path / "out.csv")
    assert "waiting for a worker" in job.stderr.readline()
    cluster.scheduler.kill()
    errors = job.communicate(timeout=180)[1]
    assert job.returncode == 2 and "was lost" in errors and "to resume" in errors and "Traceback" not in errors


def test_a_worker_with_another_model_refuses():
    with pytest.raises(StoreError, match="this job uses 0000"):
        read_chunk(Order(Task("character"), None, Limits(), "0000"), [("a.png", png("৭"))])


def test_forms_travel_with_their_template(cluster, tmp_path):
    out = tmp_path / "out.csv"
    cluster.workers(1, "--no-nanny")
    flags = "--as", "form", "--template", ROOT / "examples/receipt.json", "--scheduler", cluster.address
    assert batch(ROOT / "examples/receipt.jpg", out, *map(str, flags)) == 0
    (row,) = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert (row["total"], row["by"]) == ("1380", "cash")


def test_a_long_file_is_shared_out(cluster, tmp_path):
    (book := tmp_path / "book.pdf").write_bytes(pages("০২৪৭" * 3, "PDF"))
    cluster.workers(1, "--no-nanny")
    assert batch(book, tmp_path / "out.csv", "--scheduler", cluster.address) == 0
    assert rows_of(tmp_path / "out.csv") == [(f"book.pdf#{n + 1}", digit) for n, digit in enumerate("০২৪৭" * 3)]

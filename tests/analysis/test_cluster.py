"""Sweeps on real scheduler and worker processes, all on loopback."""

import json
import pickle
import signal
import socket
import subprocess
import sys
from functools import partial

import pytest
from distributed import Client, LocalCluster

import fodyn
from fodyn.analysis.cluster import parcel
from tests.analysis.processes import FODYN, POSIX, SWEEP, chunks_in, wait_until

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
DASK = "from dask.__main__ import main; main()"
WITHOUT_FODYN = f"import sys; sys.modules['fodyn'] = None; {DASK}"


class Cluster:
    """Its scheduler lacks fodyn, which it must not need."""

    def __init__(self, start, folder):
        self._start, contact = partial(start, output=subprocess.DEVNULL), folder / "scheduler.json"
        options = [*LOCAL, "--port", "0", "--scheduler-file", str(contact)]
        self.scheduler = self._start([sys.executable, "-c", WITHOUT_FODYN, "scheduler", *options])
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def worker(self, program=DASK):
        options = [*LOCAL, "--nthreads", "1", "--no-nanny"]
        return self._start([sys.executable, "-c", program, "worker", self.address, *options])

    def await_workers(self, count):
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)


@pytest.fixture
def cluster(start, tmp_path):
    return Cluster(start, tmp_path)


def line_with(process, text):
    return next(line for line in process.stderr if text in line)


def test_a_sweep_outlives_its_workers(cluster, start, tmp_path, undisturbed):
    first = cluster.worker()
    cluster.worker(WITHOUT_FODYN)
    cluster.await_workers(2)
    sweep = start([*FODYN, "--scheduler", cluster.address])
    assert b"cannot run this fodyn" in line_with(sweep, b"warning")
    wait_until(lambda: chunks_in(tmp_path))
    first.kill()
    assert b"no workers with this fodyn" in line_with(sweep, b"Waiting up to 60 s")
    cluster.worker()
    assert sweep.communicate(timeout=180)[0] == undisturbed
    assert sweep.returncode == 0


@pytest.mark.parametrize(
    ("lost", "message"), [("worker", "no workers left"), ("scheduler", "no longer answers")]
)
def test_a_lost_cluster_stops_a_config_and_keeps_its_chunks(
    cluster, start, tmp_path, lost, message
):
    task = "{run: bifurcation, sweep: a0=0.25:0.5:3200, end: 20000}"
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text(f"model: leslie_gower\ntasks: {{t: {task}}}")
    processes = {"worker": cluster.worker(), "scheduler": cluster.scheduler}
    cluster.await_workers(1)
    line = [*FODYN[:3], "run", "a.yaml", "b.yaml", "--scheduler", cluster.address]
    run = start(line, FODYN_WORKER_WAIT="1")
    wait_until(lambda: chunks_in(tmp_path))
    processes[lost].kill()
    said = [
        text for text in run.communicate(timeout=120)[1].decode().splitlines() if "%" not in text
    ]
    assert run.returncode == 69
    assert message in said[-1]
    assert "Run it again" in said[-1]
    assert len(said) <= 3
    assert chunks_in(tmp_path)


@pytest.mark.skipif(not POSIX, reason="needs a signal that freezes a process")
def test_a_frozen_worker_counts_as_lost(cluster, cli, monkeypatch):
    monkeypatch.setattr("fodyn.analysis.cluster.dispatch._SILENCE", 1)
    monkeypatch.setenv("FODYN_WORKER_WAIT", "0.1")
    worker = cluster.worker()
    cluster.await_workers(1)
    worker.send_signal(signal.SIGSTOP)
    ran = cli(f"{SWEEP} --scheduler {cluster.address}")
    assert (ran.status, "no workers left" in ran.err) == (69, True)


@pytest.fixture(scope="module")
def in_process():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def refusal(cli, address):
    ran = cli(f"{SWEEP} --scheduler {address}")
    assert ran.status == 2
    return " ".join(ran.err.split())


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("127.0.0.1", "has no port"),
        ("tcp://127.0.0.1", "has no port"),
        ("tcp://127.0.0.1:{port}0000", "is not HOST:PORT"),
        ("tcp://127.0.0.1:port", "is not HOST:PORT"),
        ("tcp://127.0.0.1:{port}/status", "is not HOST:PORT"),
        ("tcp:127.0.0.1:{port}", "is not HOST:PORT"),
        ("http://127.0.0.1:{port}", "is a web page"),
        ("tpc://127.0.0.1:{port}", "no protocol 'tpc'"),
        ("tls://127.0.0.1:{port}", "needs certificates"),
        ("127.0.0.1:{dashboard}", "may be the dashboard"),
        ("127.0.0.1:{worker}", "is a dask worker, not the scheduler"),
        ("127.0.0.1:{closed}", "no dask scheduler answers"),
    ],
)
def test_a_mistyped_address_is_refused(cli, in_process, monkeypatch, address, message):
    monkeypatch.setattr("fodyn.analysis.cluster.address._TO_START", 0)
    if "dashboard" in address:
        monkeypatch.setattr("fodyn.analysis.cluster.address._TO_ANSWER", 0.2)
    scheduler, [worker] = in_process.scheduler, in_process.workers.values()
    with socket.socket() as closed:  # bound but not listening, so it refuses
        closed.bind(("127.0.0.1", 0))
        ports = {"port": scheduler.port, "worker": worker.port, "closed": closed.getsockname()[1]}
        assert message in refusal(
            cli, address.format(dashboard=scheduler.http_server.port, **ports)
        )


def test_python_gets_the_local_result_from_a_cluster(in_process):
    sweep = partial(fodyn.bifurcation, fodyn.load_model("hastings"), "A=0.5:1:20", end=50)
    assert sweep(scheduler=in_process.scheduler_address).to_dict() == sweep().to_dict()


def test_a_scheduler_without_workers_says_how_to_start_one(cli, monkeypatch):
    monkeypatch.setenv("FODYN_WORKER_WAIT", "0.1")
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert "Start one with: dask worker" in refusal(cli, cluster.scheduler_address)


def test_a_parcel_opens_only_with_the_same_code(monkeypatch):
    packed = parcel.parcel(partial(abs, -2))
    assert pickle.loads(parcel.open_parcel(packed)) == 2
    monkeypatch.setattr(parcel, "code_fingerprint", lambda: "other code")
    with pytest.raises(ImportError, match="another version"):
        parcel.open_parcel(packed)

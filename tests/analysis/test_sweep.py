"""Sweeps that are interrupted, killed, or run on a real cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import fodyn
from fodyn.analysis.attractors.bifurcation import AttractorJob
from fodyn.analysis.sweep import Engine, _run_remotely
from fodyn.cli import checkpoints
from fodyn.model.axis import Axis, Points
from fodyn.solvers.observers.watch import Watch
from fodyn.solvers.scheme import Scheme
from tests.helpers import food_chain

SWEEP = "bifurcation --model leslie_gower --order 0.98 --sweep a0=0.25:0.5:320 --end 20000 --json"
FODYN = [sys.executable, "-m", "fodyn", *SWEEP.split()]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def chunks_in(cache):
    return list(cache.glob("sweeps/*/*.json"))


@pytest.fixture(scope="module")
def undisturbed():
    return subprocess.run(FODYN, capture_output=True, check=True).stdout


@pytest.fixture
def start(tmp_path):
    """Starts processes that share an empty cache, and ends them after the test."""
    with ExitStack() as stack:

        def start(command, output=subprocess.PIPE):
            environment = os.environ | {"FODYN_CACHE": str(tmp_path)}
            process = subprocess.Popen(
                command,
                env=environment,
                cwd=tmp_path,
                stdout=output,
                stderr=output,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_continues_to_the_same_result(start, tmp_path, undisturbed, stop, status):
    process = start([*FODYN, "--jobs", "1"])
    wait_until(lambda: len(chunks_in(tmp_path)) >= 2)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert len(chunks_in(tmp_path)) < 20  # of 20: it stopped without finishing
    chunks_in(tmp_path)[0].write_text("[{ damaged")

    out, err = start(FODYN).communicate(timeout=120)
    assert b"continuing an interrupted sweep" in err
    assert out == undisturbed
    assert chunks_in(tmp_path) == []


def test_only_the_very_same_sweep_reuses_chunks(monkeypatch, tmp_path):
    monkeypatch.setenv("FODYN_CACHE", str(tmp_path))
    computed, compute = [], AttractorJob.__call__
    monkeypatch.setattr(
        AttractorJob, "__call__", lambda *args: computed.append(1) or compute(*args)
    )

    def reused(model=None, end=50, watch=None, last=0.4):
        model, before = model or food_chain(0.9), len(computed)
        job = AttractorJob(model, Scheme.of(model, end=end), watch or Watch(), ("maxima",))
        Engine(checkpoints=checkpoints.CheckpointStore()).run(
            job, Points.of(model, [Axis("a0", 0.3, last, 4)])
        )
        return len(computed) == before

    assert [reused(), reused()] == [False, True]
    assert not reused(food_chain(0.9, c3=0.046))
    assert not reused(food_chain(0.91))
    assert not reused(food_chain(0.9).replace(initial={"Z": 1}))
    assert not reused(end=51)
    assert not reused(watch=Watch(1))
    assert not reused(last=0.41)
    monkeypatch.setattr(checkpoints, "code_fingerprint", lambda: "another version")
    assert not reused()


def test_sweeps_that_an_interrupted_config_completed_are_not_run_again(
    cli, write, monkeypatch, tmp_path
):
    monkeypatch.setenv("FODYN_CACHE", str(tmp_path / "cache"))
    tasks = "{a: {run: bifurcation, sweep: A=0.5:1:4, end: 10}, b: {run: bifurcation, sweep: A=0.5:1:4, end: 20}}"
    write("c.yaml", f"model: hastings\ntasks: {tasks}")
    ends, compute = [], AttractorJob.__call__

    def interrupted_once(job, *args):
        ends.append(job.scheme.end)
        if len(ends) == 2:
            raise KeyboardInterrupt
        return compute(job, *args)

    monkeypatch.setattr(AttractorJob, "__call__", interrupted_once)
    assert [cli("run c.yaml").status, cli("run c.yaml").status] == [130, 0]
    assert ends == [10, 20, 20]
    assert chunks_in(tmp_path / "cache") == []


def test_a_cluster_that_loses_a_worker_gives_the_local_result(start, tmp_path, undisturbed):
    dask, contact = str(Path(sys.executable).with_name("dask")), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start(
        [dask, "scheduler", *local, "--port", "0", "--scheduler-file", str(contact)],
        subprocess.DEVNULL,
    )
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = [dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    workers = [start(worker, subprocess.DEVNULL) for _ in range(2)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    sweep = start([*FODYN, "--scheduler", address])
    wait_until(lambda: len(chunks_in(tmp_path)) >= 2)
    workers[0].kill()
    assert sweep.poll() is None
    out, err = sweep.communicate(timeout=180)
    assert sweep.returncode == 0, err
    assert out == undisturbed


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    monkeypatch.setattr("fodyn.analysis.sweep._SCHEDULER_PATIENCE", 0.2)
    with socket.socket() as reserved:  # bound but not listening, so it refuses
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ran = cli(f"{SWEEP} --scheduler {address}")
    assert ran.status == 2
    assert f"no dask scheduler answers at {address}" in " ".join(ran.err.split())


def test_a_scheduler_without_workers_says_how_to_start_one(cli, monkeypatch):
    monkeypatch.setattr("fodyn.analysis.sweep._WORKER_PATIENCE", 0.2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        ran = cli(f"{SWEEP} --scheduler {cluster.scheduler_address}")
    assert ran.status == 2
    assert "Start one with: dask worker" in " ".join(ran.err.split())


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(fodyn.InputError, match="another version"):
        _run_remotely(None, None, "other code")

"""Use the installed fodyn as the README does, then reach the libraries that the README does not."""

import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

README = Path(__file__).resolve().parents[1] / "README.md"
FODYN = str(Path(sysconfig.get_path("scripts"), "fodyn"))
PATIENCE = 600  # seconds


def output_of(*command: str) -> bytes:
    ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
    if ran.returncode:
        sys.exit(f"{ran.stderr.decode(errors='replace')}\nfailed with status {ran.returncode}")
    return ran.stdout


def fodyn(line: str) -> bytes:
    print("fodyn", line, flush=True)
    return output_of(FODYN, *shlex.split(line))


def follow_the_readme() -> None:
    commands = 0
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", README.read_text("utf-8")):
        if language == "yaml":
            Path(code.partition("\n")[0].removeprefix("# ")).write_text(code, "utf-8")
        elif language == "python":
            print("the README's Python", flush=True)
            output_of(sys.executable, "-X", "utf8", "-c", code)
        elif language == "sh":
            for line in re.findall(r"(?m)^fodyn ([^#\n]*)", code):
                fodyn(line.strip())
                commands += 1
    assert commands, "found no command in the README"


def ask_for_help() -> None:
    assert b"bifurcation" in fodyn("--help")
    assert b"--tolerance" in fodyn("simulate --help")
    for kind in ("config", "model"):
        assert json.loads(fodyn(f"schema {kind}"))["properties"]
    if os.name == "posix":
        print("fodyn --help, on a terminal", flush=True)  # only there does rich draw it
        script = "import pty, sys; sys.exit(bool(pty.spawn(sys.argv[1:])))"
        drawn = output_of(sys.executable, "-c", script, FODYN, "--help")
        assert b"bifurcation" in drawn
        assert b"Commands:" not in drawn, "this is the plain help"


def judge_claims() -> None:
    """This config needs SciPy. A verdict that it does not record makes the command fail."""
    assert json.loads(fodyn("run mondal_kernel --json"))["claims"]


def draw_a_posterior() -> None:
    Path("ill.csv").write_text("t,I\n0,0.011\n5,0.05\n10,0.17\n15,0.28\n20,0.21\n", "utf-8")
    line = "fit --model sir --data ill.csv --estimate beta=0:2 --posterior --plot fit.png --json"
    assert json.loads(fodyn(line))["posterior"]["beta"]["ess"] > 400


def sweep_on_a_cluster() -> None:
    from distributed import LocalCluster

    sweep = "bifurcation --model hastings --sweep A=0.5:1:16 --end 200 --json"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        assert fodyn(f"{sweep} --scheduler {cluster.scheduler_address}") == fodyn(sweep)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    with TemporaryDirectory() as folder, chdir(folder):
        os.environ["FODYN_CACHE"] = str(Path(folder, "cache"))
        follow_the_readme()
        ask_for_help()
        judge_claims()
        draw_a_posterior()
        sweep_on_a_cluster()

import os
import subprocess
import sys

import pytest

CODE = """
import os, sys
from fodyn.output.figures.canvas import render
from fodyn.output.figures.panel import Panel
files = [render([Panel(lambda axes, legend: None)], 1, f) for f in ("png", "pdf", "svg")]
import matplotlib
print(all(files), os.environ["MPLBACKEND"], matplotlib.get_backend(auto_select=False))
"""


@pytest.mark.parametrize(
    ("backend", "chosen"),
    [("not_installed", "None"), ("module://absent.inline", "module://absent.inline")],
)
def test_any_backend_will_do_and_stays_the_users(backend, chosen):
    environment = os.environ | {"MPLBACKEND": backend}
    ran = subprocess.run(
        [sys.executable, "-c", CODE], env=environment, capture_output=True, text=True
    )
    assert ran.stdout.split() == ["True", backend, chosen], ran.stderr

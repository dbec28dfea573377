"""What programs can rely on, as a set of one-line facts.

To record a release, run `python tests/release/surface.py > tests/release/COMMIT.txt` with that
commit installed. A record is never edited.
"""

import contextlib
import inspect
import json
import shlex
import tempfile
import warnings
from pathlib import Path

import numpy as np
from typer.main import get_command
from typer.testing import CliRunner

import fodyn
from fodyn.cli.app import app

FILES = {
    "blow_up.yaml": "equations: {x: p + x^2}\nparameters: {p: 1}\ninitial: [0]\norder: 0.9",
    "line.yaml": "equations: {S: -S*I, I: S*I - I}\nnonnegative: true",
    "study.yaml": """
model: hastings
settings: {assumed: {end: 50}}
tasks:
  rest: {run: stability}
  path: {run: simulate}
  table: {run: tabulate, show: [x2], sweep: "order=0.5:1:3"}
quantities: {x2: 2*order}
figures: {one: {panels: [{task: path}]}}
claims: {positive: {printed: positive, task: path, holds: x > 0}}
""",
    "wrong.yaml": """
model: hastings
tasks: {path: {run: simulate, end: 50}}
claims: {negative: {printed: negative, task: path, holds: x < 0}}
""",
}
ANALYSES = [
    "stability --model leslie_gower --routh",
    "stability --model lorenz --order 0.993,0.871,0.9",
    "stability --model line.yaml",
    *(f"simulate --model hastings --end 50 --method {m}" for m in ("grunwald", "trapezoid")),
    "simulate --model hastings --end 50 --method homotopy --stages 500 --terms 2 --squared-gamma",
    "simulate --model hastings --end 50 --method pece --every 10 --check",
    "simulate --model blow_up.yaml",
    "bifurcation --model hastings --sweep order=0.9:0.97:3 --branches",
    "bifurcation --model hastings --sweep order=0.9:0.97:3 --minima",
    "bifurcation --model hastings --sweep order=0.9:0.97:3 --section y=0.25",
    "bifurcation --model blow_up.yaml --sweep p=-1:1:2",
    "branches --model hastings --sweep order=0.9:1:9",
    "lyapunov --model lorenz --end 20 --memory restart --renormalise 0.1",
    "lyapunov --model lorenz --end 20 --sweep rho=10:30:3 --count 2",
    "lyapunov --model blow_up.yaml",
    "map --model hastings --sweep a1=3:6:3 --sweep order=0.8:1:3",
    "map --model hastings --sweep a1=3:6:3 --sweep order=0.8:1:3 --end 100",
]
OTHER_COMMANDS = [
    "--version",
    "models --json",
    "models lorenz --json",
    "configs --json",
    "configs huda_fig2 --json",
    "run study.yaml --out study --html --json",
    "run wrong.yaml --out wrong --json",
    "run missing.yaml",
    "new fresh.yaml",
    "new study.yaml",
    "simulate --model unknown",
    "simulate --model hastings --step 0",
    "simulate --model hastings --no-such-flag",
]
# The attributes that lead on to objects whose own attributes are public.
NESTED = {"check", "regime", "regimes", "equilibria", "continua", "points", "events", "branches", "spectra"}  # fmt: skip


def commands():
    for name, command in {"fodyn": get_command(app), **get_command(app).commands}.items():
        for position, option in enumerate(command.params):
            if option.param_type_name == "argument":
                yield f"{name} has an argument {position + 1}"
                continue
            kind = "a switch" if option.is_flag else "repeatable" if option.multiple else "a value"
            flags = [*option.opts, *option.secondary_opts]
            yield from (f"{name} {flag} is {kind}" for flag in flags)
            if not option.required:
                yield f"{name} {flags[0]} may be left out"


def _fields(value, path):
    """A field that is null is only said to exist."""
    yield f"{path} exists"
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from _fields(entry, f"{path}.{key}")
    elif isinstance(value, list):
        for entry in value:
            yield from _fields(entry, f"{path}[]")
    elif value is not None:
        yield f"{path} is { {bool: 'a flag', str: 'text'}.get(type(value), 'a number') }"


def _header(path):
    return path.read_text(encoding="utf-8").partition("\n")[0]


def _invoke(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def outputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for line in [*ANALYSES, *OTHER_COMMANDS]:
            ran = _invoke(f"{line} --json --csv data.csv" if line in ANALYSES else line)
            yield f"{line}: exits with {ran.exit_code}"
            if ran.stdout.startswith("{"):
                yield from _fields(json.loads(ran.stdout), f"{line}: JSON")
            if line in ANALYSES:
                yield f"{line}: the CSV header is {_header(Path('data.csv'))}"
        for path in Path("study").iterdir():
            yield f"run writes {path.name}"
            if path.suffix == ".csv":
                yield f"run writes {path.name} with the header {_header(path)}"
        yield from _fields(json.loads(Path("study/results.json").read_text()), "results.json")


def file_keys():
    for kind in ("config", "model"):
        schema = json.loads(_invoke(f"schema {kind}").stdout)
        for part in [schema, *schema.get("$defs", {}).values()]:
            yield from (f"a {kind} has the key {key}" for key in part.get("properties", ()))
    for kind in ("models", "configs"):
        listed = json.loads(_invoke(f"{kind} --json").stdout)[kind]
        yield from (f"{entry['name']} is among the {kind}" for entry in listed)


def signatures():
    functions = {name: getattr(fodyn, name) for name in fodyn.__all__}
    functions |= {f"Model.{n}": getattr(fodyn.Model, n) for n in ("replace", "rhs", "jacobian")}
    for name, function in functions.items():
        yield f"fodyn has {name}"
        if not inspect.isfunction(function):
            continue
        parameters = inspect.signature(function).parameters.values()
        yield f"{name} needs {[p.name for p in parameters if p.default is p.empty]}"
        for position, parameter in enumerate(parameters):
            yield f"{name} takes {parameter.name}"
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{name} takes {parameter.name} in place {position + 1}"
            if parameter.default is not parameter.empty:
                yield f"{name} has the default {parameter.name}={parameter.default!r}"
    yield from (f"InputError is a {base.__name__}" for base in fodyn.InputError.__mro__)


def _attributes(value, path):
    if isinstance(value, list | tuple):
        for entry in value:
            yield from _attributes(entry, f"{path}[]")
        return
    for name in (name for name in dir(value) if not name.startswith("_")):
        member = getattr(value, name)
        yield f"{path}.{name} exists"
        if isinstance(member, np.ndarray):
            yield f"{path}.{name} is an array of {member.ndim} dimensions"
        elif name in NESTED:
            yield from _attributes(member, f"{path}.{name}")


def results():
    model, grid = fodyn.load_model("hastings"), ("a1=3:6:3", "order=0.8:1:3")
    line = fodyn.load_model({"equations": {"S": "-S*I", "I": "S*I - I"}})
    with warnings.catch_warnings(action="ignore"):
        found = {
            "solve": fodyn.solve(model, end=50, check=True),
            "stability": [fodyn.stability(model), fodyn.stability(line)],
            "bifurcation": fodyn.bifurcation(model, grid[1], end=50),
            "branches": fodyn.branches(model, grid[1]),
            "lyapunov": fodyn.lyapunov(model, end=50),
            "stability_map": fodyn.stability_map(model, *grid),
            "regime_map": fodyn.regime_map(model, *grid, end=50),
        }
    for name, result in found.items():
        yield from _attributes(result, f"{name}()")
    yield f"solve()['x'] has {found['solve']['x'].ndim} dimension"
    for name in ("name", "variables", "parameters", "orders", "initial", "initial_rate"):
        yield f"a model's {name} is a {type(getattr(model, name)).__name__}"


PARTS = {part.__name__: part for part in (commands, outputs, file_keys, signatures, results)}

if __name__ == "__main__":
    for title, part in PARTS.items():
        print(*(f"{title}: {fact}" for fact in sorted(set(part()))), sep="\n")

"""Print pyproject.toml's requirements, each pinned to its lower bound."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

declared = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = declared["project"]
extras = project["optional-dependencies"]
# constraints.txt pins the tools for development. Any other extra is for users.
for_users = [line for name in extras.keys() - {"dev", "bench"} for line in extras[name]]

for line in [*declared["build-system"]["requires"], *project["dependencies"], *for_users]:
    requirement = Requirement(line)
    bounds = [part.version for part in requirement.specifier if part.operator == ">="]
    if len(bounds) != 1:
        sys.exit(f"pyproject.toml: {line!r} needs one lower bound, written with >=")
    requirement.specifier = SpecifierSet(f"=={bounds[0]}")
    print(requirement)

from collections.abc import Mapping
from typing import Any

from fodyn.tasks.options import MapOptions, Stepping, Watching


class RegimeMapOptions(MapOptions, Watching, Stepping):
    @classmethod
    def command_defaults(cls, given: Mapping[str, Any], writes_csv: bool) -> dict[str, Any]:
        about_runs = cls.declarations().keys() - MapOptions.declarations().keys()
        return {"kind": "regime"} if about_runs & given.keys() else {}

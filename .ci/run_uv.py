"""Run uv with the index and certificates that pip is configured with, which uv does not read."""

import ast
import os
import subprocess
import sys

_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "cert": "SSL_CERT_FILE",
    "default-timeout": "UV_HTTP_TIMEOUT",
}


def environment() -> dict[str, str]:
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    settings = dict(line.split("=", 1) for line in listing.splitlines())
    return os.environ | {
        variable: ast.literal_eval(settings[key])
        for section in ("global", "install", ":env:")  # a later one wins, as in pip
        for option, variable in _VARIABLES.items()
        if (key := f"{section}.{option}") in settings
    }


if __name__ == "__main__":
    sys.exit(subprocess.call([sys.executable, "-m", "uv", *sys.argv[1:]], env=environment()))

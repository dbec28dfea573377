import codecs
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fodyn.cli.streams import prepare_streams

GREEK = "equations: {θ: -λ*θ}\nparameters: {λ: 1}\ninitial: [1]"


def in_cp1252(line):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "fodyn", *line.split()]
    return subprocess.run(command, capture_output=True, env=environment)


def test_redirected_output_is_utf_8_in_any_code_page(cli, write):
    write("mine.yaml", in_cp1252("configs huda_fig1").stdout)
    write("greek.yaml", GREEK)
    assert "Grünwald" in Path("mine.yaml").read_text(encoding="utf-8")
    assert "θ" in in_cp1252("models greek.yaml").stdout.decode()
    assert "λ" in in_cp1252("stability --model greek.yaml --set k=1").stderr.decode()


def test_a_legacy_terminal_gets_the_names_of_letters(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    prepare_streams()
    assert "λ₁ ≤ Ω ± é 字".encode("ascii", "spell") == b"lambda1 <= Omega +- e \\u5b57"


@pytest.mark.parametrize(("name", "start"), [("θ", codecs.BOM_UTF8), ("x", b"")])
def test_only_a_csv_file_that_needs_it_marks_its_encoding(cli, write, name, start):
    write("m.yaml", GREEK.replace("θ", name))
    assert cli("simulate --model m.yaml --end 1 --csv a.csv").status == 0
    assert Path("a.csv").read_bytes().startswith(start + f"t,{name}\n".encode())

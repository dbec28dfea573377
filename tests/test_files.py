import errno
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fodyn.files import file_name, write_files


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_midway_leaves_every_earlier_file_whole(tmp_path, failure):
    first, second = tmp_path / "a.png", tmp_path / "b.csv"
    write_files({first: b"old picture", second: "old data"})

    def lines():
        yield "new data"
        raise failure

    with pytest.raises(type(failure)):
        write_files({first: b"new picture", second: lines()})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "a.png": "old picture",
        "b.csv": "old data",
    }


@pytest.mark.parametrize("failure", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("locked", "acd")
@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(
    tmp_path, monkeypatch, failure, locked, has_links
):
    write_files({tmp_path / name: "old" for name in "acd"})
    replace = Path.replace

    def refuse(*args, **options):
        raise PermissionError

    def unless_locked(source, target):
        if locked in (source.name, target.name):
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_locked)
    if not has_links:
        monkeypatch.setattr("os.link", refuse)
    with pytest.raises(type(failure)) as error:
        write_files({tmp_path / name: "new" for name in "abcd"})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys("acd", "old")
    if isinstance(failure, OSError):
        assert error.value.filename == str(tmp_path / locked)


def test_a_files_protection_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    write_files({path: "old"})
    path.chmod(0o600)
    mode = path.stat().st_mode
    write_files({path: "new"})
    assert path.stat().st_mode == mode
    monkeypatch.setattr("os.access", lambda asked, _: asked != path)  # root may write anything
    with pytest.raises(PermissionError):
        write_files({path: "newer"})
    assert path.read_text() == "new"


def test_an_error_names_the_wanted_file(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(IsADirectoryError) as error:
        write_files({tmp_path / "taken": "text"})
    assert error.value.filename == str(tmp_path / "taken")


@given(
    st.text()
    | st.sampled_from(["../up", "/etc/x", "C:\\x", "..", "NUL", "con.txt", "a" * 500, "字" * 200])
)
def test_any_name_becomes_one_harmless_file_name(name):
    stem = file_name(name)
    assert Path(stem).name == stem
    assert not set(stem) & set('\\/:*?"<>|+\0')
    assert not stem.startswith((".", "-"))
    assert stem.split(".")[0].lower() not in ("nul", "con")
    assert len(stem.encode()) < 250
    assert file_name(stem) == stem

"""No command writes over its own input, finds out too late that it cannot write, or leaves half a file."""

import os
import stat
import threading

import pytest

from scheloc_cp import InputError, write_instance
from scheloc_cp.io.files import atomic_writer, read_bytes, write_atomically
from tests.cases import valley

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")


@pytest.mark.parametrize(
    ("outputs", "words"),
    [
        (["-o", "folder/../valley.json"], "already uses that file"),
        (["--report", "valley.json"], "already uses that file"),
        (["-o", "both", "--report", "both"], "already uses that file"),
        (["-o", "folder"], "folder"),
        (["-o", "absent/plan.json"], "there is no folder absent"),
        (["-o", "plan.xlsx"], "is JSON, not .xlsx"),
        (["-o", "-"], "name a file"),
    ],
)
def test_a_wrong_output_is_refused_before_the_solve(outputs, words, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("folder")
    write_instance(valley(), "valley.json")
    before = (tmp_path / "valley.json").read_bytes()
    result = run("solve", "valley.json", *outputs)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert sorted(os.listdir()) == ["folder", "valley.json"]
    assert (tmp_path / "valley.json").read_bytes() == before


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_at_the_last_step_leaves_the_old_file(step, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(5, "Input/output error")

    (path := tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(InputError, match="cannot be written: Input/output error"):
        write_atomically(path, b"new")
    assert (os.listdir(tmp_path), path.read_text()) == (["plan.json"], "old")


@posix_only
def test_writing_through_a_link_keeps_the_link_and_who_may_read(tmp_path):
    (real := tmp_path / "real.json").write_text("old")
    real.chmod(0o600)
    (link := tmp_path / "link.json").symlink_to(real)
    write_atomically(link, b"new")
    assert (link.is_symlink(), real.read_text(), stat.S_IMODE(real.stat().st_mode)) == (True, "new", 0o600)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    heard = []
    reader = threading.Thread(target=lambda: heard.append(read_bytes(pipe, 4)), daemon=True)
    reader.start()
    with atomic_writer(pipe) as file:
        file.write(b"plan")
    assert pipe.is_fifo()
    reader.join()
    assert heard == [b"plan"]


def test_a_file_past_the_limit_is_refused_and_never_cut_short(tmp_path):
    (path := tmp_path / "big.json").write_bytes(b"12345")
    assert read_bytes(path, 5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(path, 4)

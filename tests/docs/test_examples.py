"""The examples of the README and the guides run as written, each page's in order, in a copy of `instances`.

A block marked `text` quotes the commands above it: each of its lines must be in their output.
"""

import shlex
import shutil

import pytest

from tests.docs.pages import README, ROOT, blocks, guides

INSTALLS = ("make", "pip", "python3", ".")


def commands(language, block):
    """An indented block may also be a table or a formula."""
    for line in block.replace("\\\n", " ").splitlines():
        if language == "sh" or (language == "indented" and line.split()[:1] == ["scheloc"]):
            words = shlex.split(line, comments=True)
            if words and words[0] not in INSTALLS and words[:2] != ["scheloc", "serve"]:
                yield words


@pytest.mark.parametrize("page", [README, *guides()], ids=lambda page: page.name)
def test_examples_run_as_written(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances", ignore=shutil.ignore_patterns("paper"))
    monkeypatch.chdir(tmp_path)
    names, output = {}, ""
    for language, block in blocks(page.read_text("utf-8")):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "text":
            quoted = [" ".join(line.split()) for line in block.replace("…", "").splitlines()]
            assert [line for line in quoted if line not in " ".join(output.split())] == [], output
        else:
            output = ""
        for program, *arguments in commands(language, block):
            if program == "cd":
                monkeypatch.chdir(*arguments)
            else:
                assert program == "scheloc"
                result = run(*arguments)
                assert result.exit_code == 0, f"{shlex.join(arguments)}\n{result.output}"
                output += result.output


def test_the_examples_are_found():
    text = "Do\n\n    scheloc a 'b c'\n    x = 1\n\n```sh\npip install .\nscheloc d \\\n  e  # f\n```\n"
    found = [words for block in blocks(text) for words in commands(*block)]
    assert found == [["scheloc", "a", "b c"], ["scheloc", "d", "e"]]
    assert ROOT / "docs" / "tutorial.md" in guides()

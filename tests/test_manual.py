"""The examples in the manual work, and print what they show.

Each page runs from top to bottom, in a folder of its own. The language of a block says how:

- `pycon` is a doctest.
- `console` is one command and its output, in which "..." stands for any text.
- `python` must run, and so must each `erlib` command of a `sh` block.
"""

import contextlib
import doctest
import io
import re
import shlex
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import erlib
from erlib.extensions.cli.main import main

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(pycon|console|python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The README's Python example runs from an installed copy, in test_project.py. The new measure of
# architecture.md is a fragment of a module.
PAGES_WITHOUT_PYTHON = ("README.md", "architecture.md")


def write_the_readers_files(folder):
    """Make the files that the examples suppose a reader to have."""
    graph = nx.cycle_graph(8)
    nx.write_edgelist(graph, folder / "friends.csv", delimiter=",", data=False)

    scores = pd.DataFrame(erlib.personalized_pagerank(graph, damping=0.85))
    scores.to_csv(folder / "scores.csv.gz")
    rows = scores.stack().rename_axis(["seed", "node"]).rename("score").reset_index()
    rows.to_csv(folder / "scores.tsv", sep="\t", index=False)
    rows.to_csv(folder / "lists.csv", index=False)

    bench = pd.read_csv(ROOT / "data/ohms.csv", comment="#")
    bench.insert(0, "run", 1)
    bench.insert(3, "meter", "first")
    bench["sd"] = 0.001 * bench.ohms
    bench.to_csv(folder / "bench.csv", index=False)

    (folder / "data").mkdir()
    for name in ("bridge.csv", "ohms.csv"):
        shutil.copy(ROOT / "data" / name, folder / "data")


def run_command(command):
    """Run an erlib command that must succeed, and return all that it prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        status = main([*shlex.split(command, comments=True)[1:], "--quiet"])
    assert status == 0, printed.getvalue()
    assert "warning" not in printed.getvalue(), printed.getvalue()
    return printed.getvalue()


def run_block(language, text, names):
    """Run one block. `names` holds what the page's earlier blocks have defined."""
    if language == "pycon":
        test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        assert not runner.run(test, clear_globs=False).failed
        names.update(test.globs)
    elif language == "python":
        exec(text, names)
    elif language == "console":
        command, _, shown = text.replace("\\\n", "").removeprefix("$ ").partition("\n")
        printed = run_command(command)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    else:
        for line in text.splitlines():
            if line.startswith("erlib "):
                run_command(line)


def examples_of(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    if page.name in PAGES_WITHOUT_PYTHON:
        blocks = [(language, text) for language, text in blocks if language != "python"]
    return [(language, text) for language, text in blocks if language != "sh" or "erlib " in text]


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples_of(page)
]


@pytest.mark.filterwarnings("error::erlib.MisfitWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    write_the_readers_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in examples_of(page):
        run_block(language, text, names)

"""The README of a folder of figures, which shows every figure and table under its notebook."""

import os
from pathlib import Path

from compendium.paths import ROOT
from compendium.pipeline import jobs

_MOST_LINES_SHOWN = 16  # of a table; a longer one is only linked


def page(figures: Path, notebooks: Path) -> bytes:
    """Markdown for the files in `figures`, with links to the executed notebooks in `notebooks`."""
    paragraphs = [
        "# Figures and tables",
        "Written by the workflow, into a folder for each notebook."
        " The notebook explains the set-up and the results.",
    ]
    for name in jobs.notebooks():
        notebook = notebooks / f"{name}.ipynb"
        if not notebook.exists():
            continue
        title = _title_of(name)
        link = Path(os.path.relpath(notebook, figures)).as_posix()
        paragraphs += [f"## {title}", f"[Notebook]({link})"]

        # The pattern also finds the folder of a job such as 22_fraction_and_noise_long.
        for file in sorted(figures.glob(f"{name}*/*")):
            stem = f"{file.parent.name}/{file.stem}"
            if file.suffix == ".png":
                paragraphs += [f"![{title}]({stem}.png)", f"[PDF]({stem}.pdf)"]
            elif file.suffix == ".md":
                links = f"[Markdown]({stem}.md), [CSV]({stem}.csv), [LaTeX]({stem}.tex)"
                paragraphs += [_table_or_caption(file), links]
    return ("\n\n".join(paragraphs) + "\n").encode()


def _title_of(notebook: str) -> str:
    """The notebook's first heading, which its source holds as a comment."""
    lines = (ROOT / f"notebooks/{notebook}.py").read_text(encoding="utf-8").splitlines()
    heading = next(line for line in lines if line.startswith("# # "))
    return heading.removeprefix("# # ")


def _table_or_caption(file: Path) -> str:
    """A table, or its caption alone if it is long."""
    text = file.read_text(encoding="utf-8").strip()
    if text.count("\n") > _MOST_LINES_SHOWN:
        return text.splitlines()[0]
    return text

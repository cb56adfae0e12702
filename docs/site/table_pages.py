"""A Sphinx extension that makes a page of each table in `figures/`.

The workflow writes those tables with a caption and no heading, so that they can be pasted into
other documents. A page needs a title, and a link to the notebook that explains it.
"""

from pathlib import PurePosixPath

from sphinx.application import Sphinx


def _add_heading(app: Sphinx, docname: str, source: list[str]) -> None:
    if not docname.startswith("figures/") or docname == "figures/README":
        return
    notebook = PurePosixPath(docname).parent.name
    number = notebook.partition("_")[0]
    source[0] = (
        "---\norphan: true\nnosearch: true\n---\n"
        f"# A table of notebook {number}\n\n"
        f"[](../../notebooks/{notebook}.ipynb) explains how it was made.\n\n{source[0]}"
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_heading)
    return {"parallel_read_safe": True}

"""A notebook's link to the workflow: where its runs come from, and where its figures and tables go."""

import json
from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from compendium import cells, tables
from erlib import plots


class Study:
    """With a manifest, runs are the workflow's results. Without one, the notebook computes a small case."""

    def __init__(self, manifest: str, folder: str) -> None:
        self._manifest = json.loads(Path(manifest).read_text()) if manifest else {}
        self._folder = Path(folder) if folder else None
        self.missing: list[str] = self._manifest.get("missing", [])
        self._notice = ""
        if self.missing:
            self._notice = f"Missing: {', '.join(self.missing)}. Supply the data as data/README.md says, and rerun."
            print(self._notice)
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
        if shell := get_ipython():
            shell.run_line_magic("matplotlib", "inline")
        mpl.rcParams.update({**plots.STYLE, "figure.dpi": 80})

    def networks(self, by_hand: list[str]) -> list[str]:
        """The networks to read directly. In place of missing ones, those that need no download."""
        return [name for name in self._manifest.get("networks", []) if name not in self.missing] or by_hand

    def runs(self, by_hand: Iterable[cells.Cell]) -> pd.DataFrame:
        """A row for each variant of each cell. If all data are missing, the small case stands in."""
        results = [cells.read(path) for path in self._manifest.get("cells", [])] or map(cells.compute, by_hand)
        return pd.DataFrame(
            {**result["cell"], **result["provenance"], "variant": variant, **run}
            for result in results
            for variant, run in result["runs"].items()
        )

    def _path(self, part: str, suffix: str) -> Path:
        assert self._folder is not None
        return self._folder / ("_".join(filter(None, [self._manifest.get("name", "output"), part])) + suffix)

    def figure(self, figure: Figure, part: str = "") -> None:
        if self._notice:
            figure.supxlabel(self._notice, size=7, color="C1", wrap=True)
        for suffix in (".png", ".pdf") if self._folder else ():
            plots.save(figure, self._path(part, suffix))
        display(figure)

    def table(self, frame: pd.DataFrame, caption: str, part: str = "") -> None:
        caption = f"{caption} {self._notice}".strip()
        text = f"{caption}\n\n{tables.markdown(frame)}\n"
        if self._folder:
            frame.to_csv(self._path(part, ".csv"), index=False, float_format="%.6g")
            self._path(part, ".md").write_text(text, encoding="utf-8")
            self._path(part, ".tex").write_text(tables.latex(frame, caption), encoding="utf-8")
        display(Markdown(text))


def check(claim: str, holds: object) -> None:
    """Assert a statement that the notebook makes, and print it for nbval to compare."""
    assert holds, claim
    print(f"Checked: {claim}")

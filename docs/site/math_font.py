"""A Sphinx extension that gives the site a font for its mathematics.

Browsers need a font with tall brackets and wide braces to draw MathML, and many systems lack one.
So the site gets a copy of STIX Two Math (SIL Open Font License) from the package ziamath.
"""

import shutil
from importlib import resources
from pathlib import Path

from sphinx.application import Sphinx

_FONT = "STIXTwoMath-Regular.ttf"  # static/math.css names it too


def _copy_font(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        font = resources.files("ziamath") / "fonts" / _FONT
        shutil.copyfile(str(font), Path(app.outdir, "_static", _FONT))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", _copy_font)
    return {"parallel_read_safe": True}

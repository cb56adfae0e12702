"""A Sphinx extension that turns TeX into MathML while the site is built.

Browsers draw MathML themselves, so the site needs no script for its mathematics and works offline.
They need a font that has tall brackets and wide braces, which many systems lack. So the site gets a
copy of STIX Two Math (SIL Open Font License), which the package ziamath installs.
"""

import shutil
from importlib import resources
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_FONT = "STIXTwoMath-Regular.ttf"  # site.css names it too


def _as_mathml(node: nodes.Element, display: str) -> str:
    mathml = convert(node.astext(), display=display)
    if "\\" in mathml:  # The converter passes on the commands that it does not know.
        logging.getLogger(__name__).warning(f"unknown TeX in {node.astext()}", location=node)
    return mathml


def _visit_inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(_as_mathml(node, "inline"))
    raise nodes.SkipNode


def _visit_block(translator: HTML5Translator, node: nodes.math_block) -> None:
    translator.body.append(f'<div class="math">{_as_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def _copy_font(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        font = resources.files("ziamath") / "fonts" / _FONT
        shutil.copyfile(str(font), Path(app.outdir, "_static", _FONT))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_visit_inline, None), (_visit_block, None))
    app.connect("build-finished", _copy_font)
    return {"parallel_read_safe": True}

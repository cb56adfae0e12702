"""Sphinx's settings for `make site`, which builds the guide, the notebooks and the reference.

The source folder is the repository's root, so that the same relative links work in the site and
in a clone. Nothing is executed: the notebooks show their committed outputs.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "erlib"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinxcontrib.katex",
    "math_font",
    "table_pages",
]

include_patterns = [
    "index.md",
    "docs/**.md",
    "data/README.md",
    "figures/**.md",
    "notebooks/*.ipynb",
]
highlight_language = "none"
smartquotes = False  # They would turn the two hyphens of a flag into a dash.

# Markdown and notebooks.
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # Otherwise the tables of results print as rows of pipes.
nb_merge_streams = True

# KaTeX turns TeX into MathML, which browsers draw themselves. It then needs none of its own fonts
# and styles, which it would fetch from another site.
katex_options = 'output: "mathml"'
katex_css_path = "math.css"

# The reference.
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types in words.
default_role = "literal"
napoleon_use_ivar = True
napoleon_use_param = False  # This keeps "Other Parameters" apart.
napoleon_use_rtype = False
maximum_signature_line_length = 80

# A See Also that names nothing is an error. Types and errors may be those of other libraries.
nitpicky = True
nitpick_ignore_regex = [("py:class", ".*"), ("py:exc", ".*")]

html_theme = "furo"
html_title = "erlib"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False

"""The site of the manual, which `make docs` builds with Sphinx."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

import gutp_hpc

project, release = "gutp_hpc", gutp_hpc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", project, False
myst_heading_anchors = 4
default_role = "literal"  # docstrings mark code as Markdown does
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
lexers["csv"] = TextLexer()

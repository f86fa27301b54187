"""Settings of the documentation site, which `make docs` builds with Sphinx.

Its source is the whole checkout, so that the links between the README and the pages work both there and on
a code host.
"""

from pathlib import Path

from docutils.nodes import document
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

from scheloc_cp import __all__, __version__

project = "scheloc"
release = __version__
copyright = "the scheloc authors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["*.md", "docs/**"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # so that "$5 or $6" stays money
myst_heading_anchors = 4

autodoc_default_options = {"members": True, "undoc-members": True, "member-order": "bysource"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True
default_role = "code"  # docstrings quote code with single backticks, as Markdown does
python_maximum_signature_line_length = 90

html_theme = "furo"
html_title = f"scheloc {release}"
html_copy_source = False
html_extra_path = ["index.html"]


def unlink_folders(app: Sphinx, page: document) -> None:
    """A link to a folder of the checkout stays as its text, since the site has no page for a folder."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(page.findall(pending_xref)):
        if link["reftype"] == "myst" and not link["refdomain"] and (here / link["reftarget"]).is_dir():
            link.replace_self(link.children)


def check_api(app: Sphinx, environment: BuildEnvironment) -> None:
    for name in __all__:
        if f"scheloc_cp.{name}" not in environment.get_domain("py").objects:
            getLogger(__name__).warning(f"the public name {name} is not in docs/api.rst")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", unlink_folders)
    app.connect("env-check-consistency", check_api)

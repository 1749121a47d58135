"""The settings of the manual's site. Its search runs in the browser, also where the pages lie on a disk."""

from typing import Any

project = html_title = "tivc-dist"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_member_order, autodoc_typehints, autodoc_class_signature = "bysource", "description", "separated"
autodoc_typehints_description_target = "documented_params"
autodoc_default_options["exclude-members"] = "__init__, __new__"
html_theme, html_static_path, html_css_files = "furo", ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A page on a disk may not fetch the others for their excerpts.

_MENU = {
    "First steps": "tutorial",
    "Guides": "cameras sets sensors weights certificates tiles merging python",
    "Experiments": "compare sweeps many own-solver reports tuning slurm clusters",
    "Reference": "cli reference formats maps benchmarks",
    "Internals": "solvers architecture storage certificate-format",
}


def _add_menu(_: Any, page: str, source: list[str]) -> None:
    """The menu stands here, so that the first page also reads well as plain Markdown."""
    for caption, pages in _MENU.items() if page == "index" else ():
        source[0] += "\n".join(
            ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages.split(), "```", ""]
        )


def setup(app: Any) -> None:
    app.connect("source-read", _add_menu)

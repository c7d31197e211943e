from pathlib import Path

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.util.images import get_image_size

project = "lifeplan"
copyright = "The lifeplan contributors, MIT licence"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
html_theme = "furo"
html_title = "lifeplan"
html_copy_source = False
html_use_index = False  # the search finds every name of the API
html_domain_indices = False
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["downloads.js"]
html_search_scorer = str(Path(__file__).with_name("search_scorer.js"))
exclude_patterns = ["downloads"]

nb_execution_mode = "off"  # the committed outputs are the checked ones
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]  # or, of "low, high", "low" would be taken for a type

NARROW = 500  # pixels: a picture up to this width is still legible when it shrinks to fit a phone
LEAST_SCALE = 0.8  # a wider one shrinks no further than this, which leaves its labels about 10 pixels high


def frame_pictures(app, doctree, _):
    """Put each picture in a frame, in which it scrolls where it would otherwise shrink too far."""
    for image in list(doctree.findall(nodes.image)):
        width = int(image.get("width") or get_image_size(app.srcdir / image["uri"])[0])
        least_width = round(LEAST_SCALE * width) if width > NARROW else 0
        opening = nodes.raw(text=f'<span class="picture" style="--least-width: {least_width}px">', format="html")
        closing = nodes.raw(text="</span>", format="html")
        image.parent.replace(image, [opening, image, closing])


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("doctree-resolved", frame_pictures)

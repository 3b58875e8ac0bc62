"""From a figure to the bytes of a file, which are the same on every run."""

import io
import warnings
from collections.abc import Callable
from typing import TypeVar

import matplotlib.style
from matplotlib.figure import Figure

from powerflow_cli.reporters.plots.page import STYLE

Subject = TypeVar("Subject")

DOTS_PER_INCH = 160
UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
FILE_SETTINGS = {
    "svg.hashsalt": "pf",  # else the ids of its elements are random
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "pdf.fonttype": 42,  # TrueType, as publishers ask
}


def image(draw: Callable[[Subject], Figure], subject: Subject, form: str) -> bytes:
    """Draw the subject as PNG, SVG or PDF, whatever the user's own Matplotlib settings are."""
    file = io.BytesIO()
    with matplotlib.style.context(["default", STYLE, FILE_SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        draw(subject).savefig(file, format=form, dpi=DOTS_PER_INCH, metadata=UNDATED[form])
    return file.getvalue()

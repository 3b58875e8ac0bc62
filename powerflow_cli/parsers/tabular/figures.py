"""Numbers as people type them: decimal commas, thousands separators, units, and dashes for nothing."""

import math
import re
import unicodedata

from powerflow_cli.parsers.tabular.headings import unit_of

MISSING = {"?", "na", "n/a", "n.a.", "nan", "none", "null"}
BLANKS = {"", "-", "--", "---", "\u2013", "\u2014", "..."} | MISSING

_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u221e": "inf", "\u2019": "'"})
_NUMBER = {
    mark: re.compile(
        rf"'?([-+]?) ?j?((?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d*)(?:[{mark}]\d*)?)(e[-+]?\d+)?j? ?([^\d.,].*)?"
    )
    for mark, other in (".,", ",.")
}
_ZERO_PART = re.compile(r"^0[.,0]* ?(?:\+|(?=-)) ?(?=-? ?j)| ?(?:[-+] ?j ?|∠ ?)0[.,0]*°?$")  # as in 0+j0.03 and 1.06+j0
_OTHER = {".": ",", ",": "."}


def decimal_marks(text: str, separator: str) -> set[str]:
    """Return the marks that some number in these rows can only be using as its decimal mark, as 1,234 need not."""
    marks = set()
    for mark, other in _OTHER.items():
        opening, closing = (
            ('"', '"') if mark == separator else (f'(?:^|[{separator}])[ "]*+', f'[ "%]*+(?:[{separator}]|$)')
        )
        either_way = rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}{closing}"
        whole = rf"(?:\d{{1,3}}(?:[{other}]\d{{3}})+|\d*+)" if other != separator else r"\d*+"
        if mark in text and re.search(rf"{opening}[-+\u2212]?(?!{either_way}){whole}[{mark}]\d++{closing}", text, re.M):
            marks.add(mark)
    return marks


def parse_figure(cell: str, mark: str | None) -> tuple[float, str | None]:
    """Return a cell's value, NaN if it is blank, and any unit after it. `mark` is the decimal mark, if known.

    A ValueError says what is wrong with the cell.
    """
    text = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS).strip().lower()
    if text in BLANKS:
        return math.nan, None
    if text.lstrip("+-") in ("inf", "infinity"):
        return -math.inf if text[0] == "-" else math.inf, None
    if text.startswith("="):
        raise ValueError("is a formula with no stored value; open the file in a spreadsheet and save it again")
    text = _ZERO_PART.sub("", text)
    readings = {each: reading for each in _NUMBER if (reading := _reading(text, each))}
    if not readings:
        raise ValueError("is not a number; correct it, or leave the cell empty")
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    if mark is None:
        raise ValueError("may hold a decimal mark or a thousands separator; give --decimal point or --decimal comma")
    return readings[mark]


def _reading(text: str, mark: str) -> tuple[float, str | None] | None:
    found = _NUMBER[mark].fullmatch(text)
    if not found or not found[2].strip(mark):
        return None
    sign, digits, exponent, suffix = found.groups("")
    unit = unit_of(suffix) if suffix else None
    if (suffix and not unit) or (exponent and _OTHER[mark] in digits):
        return None
    return float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent), unit

"""The frame of a RAW file: its first line, two title lines, and sections that each end with a 0."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from powerflow_cli.errors import InputError
from powerflow_cli.parsers.raw.layouts import VERSIONS
from powerflow_cli.parsers.raw.records import Line, number, split

_CLOSING = re.compile(r"\s*+(?:0|(Q))(?:[\s,]*+(?:/|$)|\s++END\b)", re.IGNORECASE)
_RECORD = re.compile(r"\s*+\d++(?:[\s,/]|$)")
_BUS_RECORD = re.compile(r"""\s*+\d++[\s,]++(['"]).{0,40}\1[\s,]++[\d.]++[\s,]++[1-4]\b""")
_VERSION_NOTE = re.compile(r"(?:PSS\S{0,5}E|RAWD?|VER(?:SION)?|REV)[-\s.]{0,3}V?(\d\d)(?!\d)", re.IGNORECASE)

# The words by which the comment on a closing line names a section. The first that fits counts.
_ONE_WORD_NAMES = ("substation", "branch", "transformer", "bus", "load", "generator", "area", "zone", "owner", "FACTS")
_KEYWORDS = {
    "impedance correction": "CORRECTION",
    "switching device": "SWITCHING",
    "switched shunt": "SWITCHED",
    "fixed shunt": "SHUNT",
    "VSC DC": "VSC|SOURCE",
    "multi-terminal DC": "MULTI.?TERMINAL",
    "two-terminal DC": "TWO.?TERMINAL",
    "multi-section line": "MULTI.?SECTION",
    "inter-area transfer": "TRANSFER",
    "induction machine": "INDUCTION",
    "GNE": "GNE",
} | {name: rf"\b{name.upper()}" for name in _ONE_WORD_NAMES}


class Sections(NamedTuple):
    version: int
    base_mva: float
    lines: dict[str, list[Line]]
    warnings: list[str]


def read_sections(text: str, file: str) -> Sections:
    lines = _lines(text)
    header = next(lines, (1, ""))
    fields = [*split(header[1]), "", "", ""]
    if fields[0] == "1":
        raise InputError(
            "IC = 1 marks changes to another case. Save the whole case, or set IC to 0 if this is one.", file, header[0]
        )
    base_mva = number(fields[1] or "100")
    if number(fields[0] or "0") != 0 or not base_mva > 0:
        raise InputError("a RAW file starts with IC, SBASE and REV, such as '0, 100.0, 33'.", file, header[0])
    first_bus = _first_bus(lines, header[0], file)
    version, warnings = _version(header, fields[2], first_bus[1], file)
    return Sections(version, base_mva, _sections(chain([first_bus], lines), VERSIONS[version].sections, file), warnings)


def _lines(text: str) -> Iterator[Line]:
    for line_number, line in enumerate(text.split("\n"), 1):
        if (content := line.strip()) and not content.startswith(("@!", "/")):
            yield line_number, content


def _first_bus(lines: Iterator[Line], header_line: int, file: str) -> Line:
    """Pass the titles, which some files lack, and the solver settings that versions 34 and 35 put before the buses."""
    for line_number, text in lines:
        in_titles = line_number <= header_line + 2
        if _BUS_RECORD.match(text) or (not in_titles and _RECORD.match(text) and not _CLOSING.match(text)):
            return line_number, text
    raise InputError("there are no bus records after the two title lines; the file may be cut short.", file)


def _version(header: Line, stated: str, first_bus: str, file: str) -> tuple[int, list[str]]:
    note = _VERSION_NOTE.search(header[1])
    is_stated = number(stated or "0") != 0
    if not is_stated and not note:
        # Version 30 has its shunts in the bus record, and so two fields more than 31 and 32, and two fewer than 33.
        version = 30 if len(split(first_bus)) in (10, 11) and "." in split(first_bus)[8] else 33
        return version, [f"The file does not state its RAW version; it was read as version {version}."]
    found = number(note[1] if note and not is_stated else stated)
    if not min(VERSIONS) <= found < max(VERSIONS) + 1:
        raise InputError(
            f"this is RAW version {found:g}; versions {min(VERSIONS)} to {max(VERSIONS)} can be read. "
            "Save the case as one of them.",
            file,
            header[0],
        )
    return int(found), []


def _sections(lines: Iterator[Line], order: tuple[str, ...], file: str) -> dict[str, list[Line]]:
    """Return each section's lines, up to a Q or the last section.

    Sections come in the version's order, unless the comments before and after one agree that it is another.
    """
    sections: dict[str, list[Line]] = {}
    block: list[Line] = []
    place, announced = 0, None
    for line in lines:
        if not (closing := _CLOSING.match(line[1])):
            block.append(line)
            continue
        ended, _, begun = line[1][:200].upper().partition("BEGIN")
        name = announced if announced and announced == _named_in(ended) and announced in order else order[place]
        if block and name in sections:
            raise InputError(f"a second {name} section starts here; join the two.", file, block[0][0])
        if block:
            sections[name] = block
        block, place, announced = [], order.index(name) + 1, _named_in(begun)
        if closing[1] or place == len(order):
            return sections
    if block or place <= order.index("switched shunt"):
        raise InputError(
            f"the file ends in the {order[place]} data, so it seems cut short. If it is whole, add a last line 'Q'.",
            file,
            line[0],
        )
    return sections


def _named_in(comment: str) -> str | None:
    return next((name for name, keyword in _KEYWORDS.items() if re.search(keyword, comment)), None)

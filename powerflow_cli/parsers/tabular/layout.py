"""Where the tables lie in a text, among its titles, notes and empty rows. Needs no pandas."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING, NamedTuple

from powerflow_cli.errors import InputError
from powerflow_cli.parsers.limits import MAX_NOTES, MAX_ROW_HEIGHT
from powerflow_cli.parsers.tabular.bases import starts_with_base, stated_bases
from powerflow_cli.parsers.tabular.header import Header, cells_of, count_figures, has_headings, headers_in

if TYPE_CHECKING:
    from powerflow_cli.parsers.source import File


_EMPTY = re.compile(r'[\s,;|"]*')
_STARTS_WITH_FIGURE = re.compile(r"[ \t]*\d[\d.]*(?:[,;\t|]| +[-\d]|$)")
_HAS_FIGURE = re.compile(r'[,;\t|] *"?[-+]?\.?\d++(?:[.,]\d*+){0,5}(?:[eE][-+]?\d+)?"? *(?:[,;\t|]|$)')
_COMMENT = r"#(?!N/A|[A-Z/0]{1,9}[!?])|%|//|sep="  # "#REF!" is a spreadsheet's error
_REMARK = re.compile(rf'[\s,;|"]*+(?:{_COMMENT}|(?:notes?|source): |(?:grand )?(?:totals?|sum):?"? *[,;\t|])', re.I)


class Sheet(NamedTuple):
    """The text of a file or a worksheet."""

    path: str
    name: str
    text: str


class Block(NamedTuple):
    """One table, as lines of text."""

    path: str
    label: str  # its title, else the name of its sheet
    header: Header
    header_line: int
    lines: list[int]
    rows: list[str]


class Layout:
    """The tables of a sheet, the lines of words around them, and the rows of figures that belong to no table."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.blocks: list[Block] = []
        self.notes: list[str] = []
        self.strays: list[int] = []
        self._open: list[Block] = []
        self._title = ""
        self._after_gap = True
        self._second_header_row = 0
        records = chain(_records(sheet), [(0, "", True)])
        for (number, line, after_gap), (below_number, below, _) in pairwise(records):
            self._after_gap |= after_gap
            if _STARTS_WITH_FIGURE.match(line):
                self._add_row(number, line)
            elif number != self._second_header_row:
                self._add_other(number, line, below_number, below)

    @property
    def families(self) -> set[str]:
        return {"branch" if block.header.is_branch else "bus" for block in self.blocks}

    @property
    def is_whole_case(self) -> bool:
        return self.families == {"bus", "branch"}

    @property
    def is_unrelated(self) -> bool:
        return not self.blocks and not any(stated_bases("\n".join(self.notes)))

    def _add_other(self, number: int, line: str, below_number: int, below: str) -> None:
        has_figure = _HAS_FIGURE.search(line)
        may_be_header = (self._after_gap or (not has_figure and has_headings(line))) and len(self.notes) < MAX_NOTES
        if may_be_header and (headers := headers_in(line, below)):
            label = self._title or self.sheet.name
            self._open = [Block(self.sheet.path, label, header, number, [], []) for header in headers]
            self.blocks += self._open
            self._second_header_row = below_number if headers[0].height == 2 else 0
            self.notes.append(line)
            self._title, self._after_gap = "", False
        elif _REMARK.match(line) or starts_with_base(line):
            self._add_note(line)
        elif has_figure or (not starts_with_base(below) and self._continues_table(line)):
            self._add_row(number, line)
        else:
            self._add_note(line)

    def _continues_table(self, line: str) -> bool:
        """Tell a row of words from a title, and from the header of an unknown table, which ends the open one."""
        if not self._open:
            return False
        cells = [cell for cell in cells_of(line, self._open[0].header.separator) if cell]
        if len(cells) < 2 or not any(map(str.isalnum, line)):
            return False
        if self._after_gap and self._open[0].rows and not count_figures(cells):
            self._open = []
        return bool(self._open)

    def _add_row(self, number: int, line: str) -> None:
        for block in self._open:
            block.lines.append(number)
            block.rows.append(line)
        if not self._open and len(self.notes) < MAX_NOTES:
            self.notes.append(line)
            if len(re.findall(r'[,;\t| ][-+"]*\.?\d', f" {line[:200]}")) > 1 and not any(stated_bases(line)):
                self.strays.append(number)
        self._title, self._after_gap = "", False

    def _add_note(self, line: str) -> None:
        if len(self.notes) < MAX_NOTES or starts_with_base(line):
            self.notes.append(line)
        self._title, self._after_gap = f"{self._title or self.sheet.name} {line}"[-200:], True


def is_lone_table(file: File) -> bool:
    """Tell whether a file holds part of a case, so that the rest must be in the files beside it."""
    layout = Layout(Sheet(file.path, "", file.text))
    return not layout.is_whole_case and not layout.is_unrelated


def _records(sheet: Sheet) -> Iterator[tuple[int, str, bool]]:
    """Yield each row that is not empty: its line number, its text on one line, and whether an empty row precedes it."""
    lines = sheet.text.replace("\0", "").split("\n")
    after_gap, resume = False, 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if '"' in line and line.count('"') % 2:
            resume = index + _height(sheet, lines, index)
            line = " ".join(lines[index:resume])
        is_empty = _EMPTY.fullmatch(line) is not None
        if not is_empty:
            yield index + 1, line, after_gap
        after_gap = is_empty


def _height(sheet: Sheet, lines: list[str], index: int) -> int:
    """Return how many lines a row takes whose quoted cells may hold line breaks."""
    if not re.search(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$', lines[index]):
        return 1
    for last in range(index + 1, min(index + MAX_ROW_HEIGHT, len(lines))):
        if lines[last].count('"') % 2:
            return last - index + 1
    raise InputError("a quoted cell opens here and is never closed; add the closing quote.", sheet.path, index + 1)

"""The values on one card: by its columns if it keeps to them, else by the one other reading that makes sense."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from powerflow_cli.parsers.cdf.columns import BRANCH_FIELDS, BUS_FIELDS, BUS_NAME, Field

_WORD = re.compile(r"\S+")
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ED][-+]?\d++)?", re.IGNORECASE)
_TOUCHING_MINUS = re.compile(r"(?<=[\d.])(?=-)")
_BUS_NUMBER = re.compile(r"\s*(\d{1,15})(?!\S)")
_SHIFTS = [shift for shift in range(-4, 13) if shift]
_LONGEST_CARD = 500
_HIGHEST_CODES = {"type": 4, "side": 2} | dict.fromkeys(("from_bus", "to_bus", "area", "zone", "remote_bus"), 10**15)


class Reading(NamedTuple):
    name: str
    values: tuple[float, ...]  # a blank field is 0


class Layout:
    """The ways to read a branch card, whose fields are all numbers."""

    noun = "branch"
    start = 0  # of the fields, counting from 0
    required: tuple[str, ...] = ("from_bus", "to_bus", "x")
    ratios: tuple[str, ...] = ("ratio",)  # per-unit values, which a misreading seldom leaves below 2

    def __init__(self, fields: dict[str, Field], needed: int) -> None:
        self.count = len(fields)
        self.names, self.fields = list(fields)[:needed], list(fields.values())[:needed]
        # A field also owns the unused columns before it, since numbers often start early.
        self.owner = [sum(field.last <= column for field in self.fields) for column in range(_LONGEST_CARD)]

    def readings(self, card: str) -> list[Reading]:
        """Return the card's reading by columns, or failing that all the others that make sense."""
        if len(card) > _LONGEST_CARD:
            return []
        if "\t" not in card and (exact := self._by_columns(card, 0, plausible=False)):
            return [exact]
        shifted = (self._by_columns(card.expandtabs(), shift) for shift in ([0] if "\t" in card else _SHIFTS))
        found = [*shifted, *self._by_order(_TOUCHING_MINUS.sub(" ", card).split())]
        if not any(found) and self.count <= card.count("\t") + 1 <= self.count + 3:
            found = list(self._by_order([cell.strip() for cell in card.split("\t")]))
        return [reading for reading in found if reading]

    def _by_columns(self, card: str, shift: int, plausible: bool = True) -> Reading | None:
        cells = self._cells(card[shift:] if shift > 0 else " " * -shift + card)
        return None if cells is None or card[: max(shift, 0)].strip() else self._reading("", cells, plausible)

    def _by_order(self, words: list[str]) -> Iterator[Reading | None]:
        """Count words. A blank field would go unnoticed, so none of those that matter may be missing."""
        r, ratio = self.names.index("r"), self.names.index("ratio")
        start = next((place for place in range(2, r) if all("." in word for word in words[place : place + 3])), r)
        words = words if start == r else [*words[:2], *[""] * (r - 2), *words[start:]]
        all_zero_after_ratio = len(words) > ratio and not "".join(words[ratio + 1 :]).strip("0.")
        if len(words) in (len(self.names), self.count, self.count + 1) or all_zero_after_ratio:
            yield self._reading("", [*words, ""][: len(self.names)])

    def _cells(self, card: str) -> list[str] | None:
        """Return each field's text, or None if the words do not fall one to a field."""
        cells = [""] * len(self.fields)
        for match in _WORD.finditer(card, self.start, _LONGEST_CARD):
            if self.owner[match.start()] == len(cells):
                break
            for place, text in self._pieces(match[0], match.start()):
                if place < len(cells):
                    if cells[place] or not text:
                        return None
                    cells[place] = text
        return cells

    def _pieces(self, word: str, start: int) -> list[tuple[int, str]]:
        """Share a word among the fields that it covers. An empty piece means that it fits no way."""
        end = start + len(word)
        first, last = self.owner[start], self.owner[end - 1]
        if first == last:
            return [(first, word)]
        cuts = [start, *(field.last for field in self.fields[first:last]), end]
        pieces = list(enumerate((word[left - start : right - start] for left, right in pairwise(cuts)), first))
        fills_last = last < len(self.fields) and end == self.fields[last].last
        if not _NUMBER.fullmatch(word):
            aligned = fills_last or start < self.fields[first].first or pieces[-1][1][0] in "+-"
            return pieces if aligned else [(first, "")]
        if fills_last and self.fields[last].whole and ("." in pieces[0][1] or self.fields[first].whole):
            return pieces
        place, longest = max(pieces, key=lambda piece: len(piece[1]))
        return [(place, word)] if len(word) == len(longest) + 1 > 2 else [(first, "")]

    def _reading(self, name: str, cells: list[str], plausible: bool = True) -> Reading | None:
        texts = dict(zip(self.names, cells, strict=True))
        if "circuit" in texts and texts["circuit"].isalnum():
            texts["circuit"] = ""
        if not all(texts[field] for field in self.required):
            return None
        if not all(_NUMBER.fullmatch(text) for text in texts.values() if text):
            return None
        values = {field: float(text.upper().replace("D", "E") or 0) for field, text in texts.items()}
        codes = _HIGHEST_CODES.keys() & texts.keys()
        if not all(texts[code].isdigit() and values[code] <= _HIGHEST_CODES[code] for code in codes if texts[code]):
            return None
        if plausible and not all(0 <= values[field] < 2 for field in self.ratios):
            return None
        return Reading(name, tuple(values.values()))


class BusLayout(Layout):
    """A bus card starts with a number and a name, which may itself hold blanks and numbers."""

    noun = "bus"
    start = BUS_NAME.last + 1
    required = ("vm",)
    ratios = ("vm", "v_set")

    def _by_columns(self, card: str, shift: int, plausible: bool = True) -> Reading | None:
        head, rest = card[: self.start + shift], card[self.start + shift :]
        number = _BUS_NUMBER.match(head)
        cells = self._cells(" " * self.start + rest) if number and " " in head[-1:] + rest[:1] else None
        if not (number and cells):
            return None
        return self._numbered(number[1], self._reading(head[number.end() :], cells, plausible))

    def _by_order(self, words: list[str]) -> Iterator[Reading | None]:
        """Count from the end of the card, where a serial number may stand."""
        vm = self.names.index("vm")
        for start in len(words) - self.count, len(words) - self.count - 1:
            if start > 0 and _BUS_NUMBER.fullmatch(words[0]) and words[start + vm] != "0":
                name = " ".join(words[1:start])
                yield self._numbered(words[0], self._reading(name, words[start : start + self.count]))

    def _numbered(self, number: str, reading: Reading | None) -> Reading | None:
        return reading and Reading(reading.name.strip(), (float(number), *reading.values))


BUS_CARD = BusLayout(BUS_FIELDS, needed=len(BUS_FIELDS))
BRANCH_CARD = Layout(BRANCH_FIELDS, needed=list(BRANCH_FIELDS).index("shift") + 1)

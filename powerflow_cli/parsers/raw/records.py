"""From lines to columns of numbers: fields are parted by a comma or blanks, may be omitted, and end at a slash."""

import re
from collections.abc import Callable, Collection, Sequence
from math import isnan
from typing import NamedTuple, TypeAlias

import numpy as np

from powerflow_cli.errors import InputError, listed
from powerflow_cli.model.arrays import Flags, Integers, Reals
from powerflow_cli.model.build import Rows

Line: TypeAlias = tuple[int, str]  # its number in the file, and its text
BusFinder: TypeAlias = Callable[[str], float]  # from an extended bus name to the number, or NaN

_QUOTES = ("'", '"')
# A quote opens text only at the start of a field, and closes it only at the end, which lets 'O'HARE' through.
_QUOTED = "|".join(rf"{mark}(?<![^\s,]{mark}).{{0,200}}?{mark}(?![^\s,/])" for mark in _QUOTES)
_TEXT_OR_COMMENT = re.compile(rf"{_QUOTED}|/.*")
_FIELD = re.compile(rf"\s*+(?:/.*|(?=.)({_QUOTED}|[^\s,/]*+)\s*+,?)")
_SECOND_FIELD = re.compile(rf"[^\s,/]*+\s*+,?\s*+({_QUOTED}|[^\s,/]*+)")
_PARTING_BLANKS = re.compile(r"[ \t](?<=[^\s,][ \t])[ \t]*+[^\s,]")


class Records(Rows):
    """One kind of record, as columns under PSS/E's names. NaN marks an omitted field that has no fixed default."""

    def __getitem__(self, name: str) -> Reals:
        self.refuse(np.isnan(self.columns[name]), lambda _: f"this {self.noun} record lacks {name}; give it.")
        return self.columns[name]

    def get(self, name: str, default: float | Reals) -> Reals:
        """Return a column that records may omit or that some versions lack."""
        values = self.columns.get(name, np.full(self.size, np.nan))
        return np.where(np.isnan(values), default, values)

    def codes(self, name: str, known: Collection[int], default: int = 1) -> Integers:
        values = self.get(name, default)
        self.refuse(
            ~np.isin(values, list(known)),
            lambda row: (
                f"this {self.noun} record has {name} = {values[row]:g}, but the codes are {listed(list(known), 9)}. "
                "Correct it, or the version on the file's first line."
            ),
        )
        return values.astype(np.int64)

    def where(self, chosen: Flags) -> "Records":
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return Records(self.noun, columns, self.file, np.asarray(self.lines)[chosen])


class _Field(NamedTuple):
    name: str
    place: int
    default: float


def split(text: str, most: int = 100) -> list[str]:
    """Return a line's first fields: quotes are kept, and an omitted field is empty."""
    fields: list[str] = []
    for match in _FIELD.finditer(text):
        if match[1] is None or len(fields) == most:
            break
        fields.append(match[1])
    return fields


def second_text(text: str) -> str:
    """Return a line's second field without its quotes and padding."""
    match = _SECOND_FIELD.match(text)
    field = match[1] if match else ""
    return (field[1:-1] if field.startswith(_QUOTES) and field[1:].endswith(field[0]) else field).strip()


def number(field: str) -> float:
    """Return the value of a Fortran number, or NaN if the field is none."""
    try:
        return float(field.upper().replace("D", "E").replace("_", "?"))
    except ValueError:
        return np.nan


def read_records(noun: str, lines: Sequence[Line], layout: str, file: str, find_bus: BusFinder) -> Records:
    fields = _number_fields(layout)
    values = _plain_values(lines, fields)
    if values is None:
        values = np.full((len(lines), len(fields)), np.nan)
        for row, line in zip(values, lines, strict=True):
            row[:] = _line_values(noun, line, fields, file, find_bus)
    columns = {
        field.name: np.where(np.isnan(column), field.default, column)
        for field, column in zip(fields, values.T, strict=True)
    }
    return Records(noun, columns, file, np.array([line for line, _ in lines], int))


def _number_fields(layout: str) -> list[_Field]:
    entries = (entry.partition("=") for entry in layout.split())
    return [
        _Field(name, place, number(default or "0"))
        for place, (name, _, default) in enumerate(entries)
        if name[0] != "'"
    ]


def _plain_values(lines: Sequence[Line], fields: list[_Field]) -> Reals | None:
    """Read at NumPy's speed the usual section, whose records are all alike, with plain numbers and one separator."""
    texts = [_TEXT_OR_COMMENT.sub("'", text).rstrip(", ") for _, text in lines]
    joined = "\n".join(texts)
    delimiter = "," if "," in joined else None
    width = max((text.count(",") + 1 if delimiter else len(text.split()) for text in texts), default=0)
    places = [field.place for field in fields if field.place < width]
    if not (places and all(texts)) or (delimiter and _PARTING_BLANKS.search(joined)):
        return None
    try:
        values = np.loadtxt(texts, delimiter=delimiter, usecols=places, comments=None, ndmin=2)
    except ValueError:
        return None
    omitted = np.full((len(texts), len(fields) - len(places)), np.nan)
    return None if np.isnan(values).any() else np.hstack([values, omitted])


def _line_values(noun: str, line: Line, fields: list[_Field], file: str, find_bus: BusFinder) -> list[float]:
    words = split(line[1], fields[-1].place + 1)
    values = [np.nan] * len(fields)
    for column, (name, place, _) in enumerate(fields):
        if place < len(words) and (word := words[place]):
            value = values[column] = find_bus(word[1:-1]) if word[0] in _QUOTES else number(word)
            if isnan(value):
                raise InputError(
                    f"field {place + 1} of this {noun} record, {name}, is {word[:40]}, which is neither a number nor "
                    "the extended name of one bus. Correct it, or the version on the file's first line.",
                    file,
                    line[0],
                )
    return values

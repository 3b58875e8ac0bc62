"""What a matrix's rows and columns stand for, and how a user picks some."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from powerflow_cli.errors import InputError, counted
from powerflow_cli.model.arrays import Array, Integers
from powerflow_cli.model.edits import find_bus, find_element
from powerflow_cli.model.network import Network

Selection: TypeAlias = str | Iterable[int | str] | None


class Axis(NamedTuple):
    """`indices` are the labels' places in the arrays behind the matrix; `places` finds labels by what a user types."""

    noun: str
    labels: Array
    indices: Integers
    places: Mapping[str, list[int]]

    def picked(self, network: Network, selection: Selection, option: str) -> "Axis":
        """Return the axis of the selected labels, in the order given, or this one if there is no selection."""
        if selection is None:
            return self
        items = map(str, [selection] if isinstance(selection, str) else selection)
        words = [word for item in items for word in re.split(r"[,;\s]+", item.lower()) if word]
        chosen = list(dict.fromkeys(place for word in words for place in self._find(network, word, option)))
        if not chosen:
            raise InputError(f"{option} picks nothing; give numbers of the case, as in {option} 1,2,5 or 1..5.")
        new = {place: position for position, place in enumerate(chosen)}
        places = {word: kept for word, old in self.places.items() if (kept := [new[at] for at in old if at in new])}
        return Axis(self.noun, self.labels[chosen], self.indices[chosen], places)

    def _find(self, network: Network, word: str, option: str) -> list[int]:
        if span := re.fullmatch(r"(\d{1,18})\.\.(\d{1,18})", word):
            wanted = range(int(span[1]), int(span[2]) + 1)
            numbers = sorted(int(key) for key in self.places if key.isdecimal() and int(key) in wanted)
            return [place for number in numbers for place in self.places[str(number)]]
        key = word.removeprefix("branch:" if self.noun == "branch" else "bus:")
        if key in self.places:
            return self.places[key]
        if self.noun == "branch" and re.fullmatch(r"\d+-\d+(:\d+)?", word):
            return [find_element(network, word)[1]]
        if self.noun != "branch" and re.fullmatch(r"\d{1,18}", key):
            find_bus(network, key)
        example = ",".join(map(str, self.labels[:2]))
        raise InputError(
            f"{option} names '{word}', which is not among the {counted(len(self.labels), self.noun)} of this matrix. "
            f"Write labels as in {option} {example}, and a range of numbers as 1..5."
        )


def bus_axis(network: Network) -> Axis:
    return _numbered("bus", network.buses.number)


def branch_axis(network: Network) -> Axis:
    return _numbered("branch", np.arange(len(network.branches)) + 1)


def node_axis(network: Network, node_of_bus: Integers, first_bus: Integers) -> Axis:
    """Return the nodes in file order. Each goes by the number of its first bus, and is found by any of them."""
    nodes = np.argsort(first_bus)
    position = np.argsort(nodes)[node_of_bus].tolist()
    places = {str(number): [place] for number, place in zip(network.buses.number.tolist(), position, strict=True)}
    return Axis("bus", network.buses.number[first_bus[nodes]], nodes, places)


def paired_axis(noun: str, nodes: Axis, halves: Mapping[str, Array]) -> Axis:
    """Return labels such as P:4 for the nodes flagged in each half. Index k of the second half is k + all nodes."""
    labels, index, places = list[str](), list[int](), dict[str, list[int]]()
    for half, (symbol, flags) in enumerate(halves.items()):
        present = flags[nodes.indices]
        position = (np.cumsum(present) - 1 + len(labels)).tolist()
        labels += [f"{symbol}:{number}" for number in nodes.labels[present].tolist()]
        index += (nodes.indices[present] + half * len(flags)).tolist()
        for number, (place,) in nodes.places.items():
            for word in (number, symbol.lower(), f"{symbol.lower()}:{number}") if present[place] else ():
                places.setdefault(word, []).append(position[place])
    return Axis(noun, np.array(labels, str), np.array(index, int), places)


def _numbered(noun: str, numbers: Integers) -> Axis:
    places = {str(number): [place] for place, number in enumerate(numbers.tolist())}
    return Axis(noun, numbers, np.arange(len(numbers)), places)

"""Moves one bus at a time to where it crowds and crosses least, after Davidson and Harel (1996).

A place is a complex number, and a segment is a pair of them along an array's last axis.
"""

import numpy as np

from powerflow_cli.model.arrays import Complexes, Flags, Integers, Reals

REACHES = (3.0, 1.5, 2.0, 1.0, 0.5, 1.0, 0.5, 0.25, 0.12)  # how far a bus may move in each sweep, in rooms
SPIRAL = np.sqrt(np.linspace(0, 1, 28)) * np.exp(2.4j * np.arange(28))  # covers the unit disc evenly, from its centre
CROWDING, GRAZING, CROSSING, STRAYING = 20.0, 9.0, 3.0, 0.1  # what each fault costs


def untangled(places: Complexes, edges: Integers, frame: complex, room: float) -> Complexes:
    """Return the places with few crossings, buses `room` apart, and no line through a bus that it does not end at."""
    drawing = _Drawing(places, edges, room)
    for sweep, reach in enumerate(REACHES):
        moves = reach * room * SPIRAL * np.exp(1j * sweep)
        for bus in range(len(places)):
            spots = drawing.places[bus] + moves
            spots = spots.real.clip(0, frame.real) + 1j * spots.imag.clip(0, frame.imag)
            drawing.places[bus] = spots[drawing.cost(bus, spots).argmin()]
    return drawing.places


class _Drawing:
    def __init__(self, places: Complexes, edges: Integers, room: float) -> None:
        self.homes, self.places, self.edges, self.room = places, places.copy(), edges, room

    def cost(self, bus: int, spots: Complexes) -> Reals:
        """Return how bad the drawing would be with the bus at each of these spots."""
        is_own, here = (self.edges == bus).any(1), self.places[bus]
        neighbours = self.edges[is_own].sum(1) - bus
        horizon = abs(self.places[neighbours] - here).max(initial=0) + abs(spots - here).max() + self.room
        others = np.flatnonzero((abs(self.places - here) < horizon) & (np.arange(len(self.places)) != bus))
        lines = self.places[self.edges[~is_own]]
        lines = lines[gaps(here, lines) < horizon]
        own = np.stack(np.broadcast_arrays(spots[:, None], self.places[neighbours]), -1)
        grazed = _intrusion(gaps(self.places[others], own[:, :, None]), self.room / 2) * (others != neighbours[:, None])
        wanted = np.maximum(abs(self.homes[neighbours] - self.homes[bus]), self.room)
        stretch = ((abs(own[..., 0] - own[..., 1]) - wanted) ** 2).sum(1)
        return (
            CROWDING * _intrusion(abs(spots[:, None] - self.places[others]), self.room).sum(1)
            + GRAZING * (_intrusion(gaps(spots[:, None], lines), self.room / 2).sum(1) + grazed.sum((1, 2)))
            + CROSSING * crossings(own, lines).sum((1, 2))
            + STRAYING * (stretch + abs(spots - self.homes[bus]) ** 2 / 4) / self.room**2
        )


def crossings(segments: Complexes, others: Complexes) -> Flags:
    """Flag, for each segment, the others that it crosses. To share an end is not to cross."""
    segments = segments[..., None, :]
    return _straddles(segments, others) & _straddles(others, segments)


def gaps(points: Complexes, segments: Complexes) -> Reals:
    """Return the distances from points to segments, broadcast against each other."""
    span, offset = segments[..., 1] - segments[..., 0], points - segments[..., 0]
    along = (offset * span.conj()).real / (abs(span) ** 2 + 1e-12)
    return abs(offset - along.clip(0, 1) * span)


def _straddles(segments: Complexes, lines: Complexes) -> Flags:
    origin, direction = lines[..., 0], (lines[..., 1] - lines[..., 0]).conj()
    return ((segments[..., 0] - origin) * direction).imag * ((segments[..., 1] - origin) * direction).imag < -1e-3


def _intrusion(distance: Reals, wanted: float) -> Reals:
    return (1 - distance / wanted).clip(min=0) ** 2

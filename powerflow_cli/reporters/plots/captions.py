"""Writes each text of a diagram on the side of its subject where it covers least."""

import numpy as np
from matplotlib.axes import Axes

from powerflow_cli.model.arrays import Complexes
from powerflow_cli.reporters.plots.page import BACKING, Look

SIDES = np.exp(2j * np.pi * (np.arange(16) / 16 + 0.25))
LETTER_WIDTH, LINE_HEIGHT = 0.62, 1.2  # in type sizes
RING = np.exp(2j * np.pi * np.arange(12) / 12)


class Captions:
    """Keeps what is drawn so far as a cloud of points."""

    def __init__(self, axes: Axes, places: Complexes, routes: Complexes, diameter: float) -> None:
        self.axes, self.size = axes, float(np.clip(0.36 * diameter, 4.5, 7.5))
        lines = np.linspace(routes[:, :-1], routes[:, 1:], 3, endpoint=False)
        buses = places[:, None, None] + diameter * RING * np.array([[0.2], [0.4], [0.6]])
        self.taken = np.append(lines, buses)

    def write(self, text: str, subject: complex, distance: float, colour: str) -> None:
        if not text:
            return
        lines = text.split("\n")
        across, up = self.size * LETTER_WIDTH * max(map(len, lines)) / 2, self.size * LINE_HEIGHT * len(lines) / 2
        reach = across * (1.5 * SIDES.real).clip(-1, 1) + 1j * up * (1.5 * SIDES.imag).clip(-1, 1)
        spots = subject + distance * SIDES + reach
        offsets = self.taken[abs(self.taken - subject) < distance + 3 * (across + up)] - spots[:, None]
        clearance = np.maximum(abs(offsets.real) - across, abs(offsets.imag) - up)
        spot = spots[np.exp(-clearance.clip(min=-2) / 2).sum(1).argmin()]
        look: Look = {"size": self.size, "color": colour, "bbox": BACKING, "zorder": 2.8}
        self.axes.text(spot.real, spot.imag, text, ha="center", va="center", **look)
        area = np.linspace(-across, across, 10) + 1j * np.linspace(-up, up, 4)[:, None]
        self.taken = np.append(self.taken, spot + area)

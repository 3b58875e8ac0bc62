"""From a CDF file's cards to a Network."""

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Reals
from powerflow_cli.model.build import Rows, build_network
from powerflow_cli.model.network import ISOLATED, PQ, PV, SLACK, Network
from powerflow_cli.parsers.cdf.cards import BRANCH_CARD, BUS_CARD, Layout, Reading
from powerflow_cli.parsers.cdf.columns import FIXED_TAP, GENERATOR_BUS, LINE, SWING_BUS, VOLTAGE_BAND_BUS
from powerflow_cli.parsers.cdf.sections import Card, read_sections
from powerflow_cli.parsers.controls import local_set_points, tap_control_warning, warning_at
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import Source
from powerflow_cli.parsers.tables import Table

_KINDS = np.array([PQ, PQ, PV, SLACK, ISOLATED])  # by type code; some programs add the last to the format's four
_USUAL_BASE_MVA = 100.0


def read(source: Source, options: ReadOptions) -> Network:
    file = source.files[0]
    stated_base, bus_cards, branch_cards, warnings = read_sections(file.text, file.path)
    base_mva = stated_base or options.base_mva or _USUAL_BASE_MVA
    if not (stated_base or options.base_mva):
        warnings.append(f"No MVA base was found on the title card; {base_mva:g} was assumed. --base-mva sets another.")
    elif options.base_mva and options.base_mva != base_mva:
        warnings.append(f"The title card states a base of {base_mva:g} MVA, so it was read without --base-mva.")
    buses = _table(BUS_CARD, ["number", *BUS_CARD.names], bus_cards, file.path)
    branches = _table(BRANCH_CARD, BRANCH_CARD.names, branch_cards, file.path)
    buses["vm"] = np.where(buses["vm"] > 0, buses["vm"], 1)
    generators, remote_warnings = _generators(buses, file.path)
    warnings += remote_warnings + tap_control_warning(branches["from_bus"][branches["type"] > FIXED_TAP])
    warnings += warning_at(
        "Voltage band control (type 1)",
        buses["number"][buses["type"] == VOLTAGE_BAND_BUS],
        "left out; reactive generation is fixed, and a voltage outside the band is listed as a violation",
    )
    tables = _buses(buses, base_mva, file.path), _branches(branches, file.path), generators
    return build_network(source.name, base_mva, *tables, warnings=warnings)


def _table(layout: Layout, names: list[str], cards: list[Card], file: str) -> Table:
    values, bus_names = np.empty((len(cards), len(names))), np.empty(len(cards), object)
    for row, card in enumerate(cards):
        reading = _reading(layout, card, file)
        values[row], bus_names[row] = [reading.values[name] for name in names], reading.name
    return dict(zip(names, values.T, strict=True)) | {"name": bus_names, "line": np.array([line for line, _ in cards])}


def _reading(layout: Layout, card: Card, file: str) -> Reading:
    readings = layout.readings(card[1])
    if len(readings) == 1:
        return readings[0]
    cause = (
        "can be read in more than one way" if readings else "cannot be read by its columns or by counting its fields"
    )
    raise InputError(
        f"this {layout.noun} card {cause}. Put each number in its columns, or give all {layout.count} numbers "
        f"{'after the name ' * (layout is BUS_CARD)}with blanks between them.",
        file,
        card[0],
    )


def _buses(cards: Table, base_mva: float, file: str) -> Rows:
    has_band = cards["type"] == VOLTAGE_BAND_BUS
    with np.errstate(over="ignore"):
        shunts = {name: cards[name] * base_mva for name in ("g_shunt", "b_shunt")}
    columns = {
        "kind": _KINDS[cards["type"].astype(int)],
        "vm_min": np.where(has_band, cards["lower"], 0),
        "vm_max": np.where(has_band, cards["upper"], 0),
    }
    return Rows("bus", cards | shunts | columns, file, cards["line"])


def _branches(cards: Table, file: str) -> Rows:
    ratio = np.where((cards["ratio"] == 0) & (cards["type"] != LINE), 1, cards["ratio"])
    return Rows("branch", cards | {"ratio": ratio}, file, cards["line"])


def _generators(cards: Table, file: str) -> tuple[Rows, list[str]]:
    """A bus that holds its voltage or has generation gets one generator."""
    regulates = np.isin(cards["type"], (GENERATOR_BUS, SWING_BUS))
    remote = (cards["type"] == GENERATOR_BUS) & (cards["remote_bus"] != 0) & (cards["remote_bus"] != cards["number"])
    v_set: Reals = np.where(cards["v_set"] > 0, cards["v_set"], cards["vm"])
    v_set, warnings = local_set_points(v_set, remote, cards["number"], cards["vm"], cards["va"])
    limited = regulates & ((cards["upper"] != 0) | (cards["lower"] != 0))
    columns = {
        "bus": cards["number"],
        "p": cards["p_gen"],
        "q": cards["q_gen"],
        "q_min": np.where(limited, cards["lower"], -np.inf),
        "q_max": np.where(limited, cards["upper"], np.inf),
        "v_set": v_set,
    }
    present = regulates | (cards["p_gen"] != 0) | (cards["q_gen"] != 0)
    rows = Rows("generator", {name: column[present] for name, column in columns.items()}, file, cards["line"][present])
    return rows, warnings

"""From a Network to CDF cards, each number with as many digits as its columns hold."""

import unicodedata
from collections import Counter
from collections.abc import Iterator

import numpy as np

from powerflow_cli.errors import InputError, named
from powerflow_cli.model.arrays import Flags, Integers, Reals, sum_by, tidy
from powerflow_cli.model.network import ISOLATED, PQ, SLACK, Network
from powerflow_cli.parsers.cdf import columns
from powerflow_cli.parsers.cdf.columns import Field
from powerflow_cli.parsers.tables import Table, Written, tables_of, with_plain_branches

_BUS_CARD = {"number": columns.BUS_NUMBER, "name": columns.BUS_NAME} | columns.BUS_FIELDS
_TITLE_CARD = {
    "date": Field(2, 9),
    "maker": Field(11, 30),
    "base_mva": columns.BASE_MVA,
    "year": Field(39, 42, whole=True),
    "season": Field(44, 44),
    "name": columns.CASE_NAME,
}
_EMPTY_SECTIONS = {"LOSS ZONES FOLLOWS": "-99", "INTERCHANGE DATA FOLLOWS": "-9", "TIE LINES FOLLOWS": "-999"}
_NO_DATE = "01/01/70"  # other programs insist on a date, and today's would make each conversion differ
_NO_Q_LIMIT = 999_999.0  # MVAr
_LEAST_Q_RANGE = 1e-7  # MVAr; limits of 0 and 0 would mean none
_LARGEST_RATING = 99_999
_CURE = "Convert to CSV or MATPOWER instead."


def write(network: Network) -> Written:
    _refuse_what_cannot_be_held(network)
    buses, branches, _ = tables_of(with_plain_branches(network))
    branches = {name: column[_live_branches(network)] for name, column in branches.items()}
    title = {"date": _NO_DATE, "maker": "pf", "base_mva": network.base_mva, "season": "S", "name": network.name}
    rounded: list[str] = []
    bus_cards = _cards(_BUS_CARD, _bus_columns(network, buses), rounded)
    branch_cards = _cards(columns.BRANCH_FIELDS, _branch_columns(branches), rounded)
    cards = [
        *_cards(_TITLE_CARD, {name: np.array([value], object) for name, value in title.items()}, rounded),
        *_section("BUS DATA FOLLOWS", bus_cards, "-999"),
        *_section("BRANCH DATA FOLLOWS", branch_cards, "-999"),
        *(card for opening, closing in _EMPTY_SECTIONS.items() for card in _section(opening, [], closing)),
        "END OF DATA\n",
    ]
    warnings = list(_losses(network, branches))
    if rounded:
        warnings.append(f"Values are rounded to fit CDF's columns, in {named('field', rounded, most=20)}.")
    return Written({"": "\n".join(cards)}, warnings)


def _refuse_what_cannot_be_held(network: Network) -> None:
    buses = network.buses
    if (wide := buses.number[(buses.number < 1) | (buses.number > 9999)]).size:
        raise InputError(
            f"CDF numbers its buses from 1 to 9999, and cannot hold {named('bus', wide.tolist())}. {_CURE}"
        )
    if (current := buses.number[buses.load_current != 0]).size:
        raise InputError(
            f"CDF cannot hold the constant-current load at {named('bus', current.tolist())}, and the answer would "
            "change without it. Convert to CSV instead."
        )


def _live_branches(network: Network) -> Flags:
    connected, branches = network.buses.kind != ISOLATED, network.branches
    return branches.in_service & connected[branches.from_bus] & connected[branches.to_bus]


def _running_generators(network: Network) -> Flags:
    return network.generators.in_service & (network.buses.kind[network.generators.bus] != ISOLATED)


def _generation(network: Network) -> Table:
    """Return each bus's generation in MW and MVAr, its last unit's set point, and its kind: PQ if no unit runs."""
    generators, running, size = network.generators, _running_generators(network), len(network.buses)
    hosts = generators.bus[running]
    kind, v_set = np.full(size, PQ), np.zeros(size)
    kind[hosts], v_set[hosts] = network.buses.kind[hosts], generators.v_set[running]

    def total(values: Reals) -> Reals:
        return tidy(sum_by(hosts, values[running], size) * network.base_mva)

    totals = {name: total(getattr(generators, name)) for name in ("p", "q", "q_min", "q_max")}
    return totals | {"kind": kind, "v_set": np.where(kind != PQ, v_set, 0)}


def _bus_columns(network: Network, buses: Table) -> Table:
    generation = _generation(network)
    kind, q_min, q_max = generation["kind"], generation["q_min"], generation["q_max"]
    limited = (kind != PQ) & (np.isfinite(q_min) | np.isfinite(q_max))
    q_max = np.where((q_min == 0) & (q_max == 0), _LEAST_Q_RANGE, q_max)
    return buses | {
        "area": _labels(buses["area"], 99),
        "zone": _labels(buses["zone"], 999),
        "type": np.select([kind == PQ, kind == SLACK], [columns.LOAD_BUS, columns.SWING_BUS], columns.GENERATOR_BUS),
        "p_gen": generation["p"],
        "q_gen": generation["q"],
        "base_kv": np.nan_to_num(buses["base_kv"], posinf=0, neginf=0),
        "v_set": generation["v_set"],
        "upper": np.where(limited, q_max.clip(-_NO_Q_LIMIT, _NO_Q_LIMIT), 0),
        "lower": np.where(limited, q_min.clip(-_NO_Q_LIMIT, _NO_Q_LIMIT), 0),
        "g_shunt": tidy((buses["g_shunt"] + buses["p_load_admittance"]) / network.base_mva),
        "b_shunt": tidy((buses["b_shunt"] - buses["q_load_admittance"]) / network.base_mva),
    }


def _labels(labels: Integers, highest: int) -> Integers:
    return np.where((labels >= 0) & (labels <= highest), labels, highest)


def _branch_columns(branches: Table) -> Table:
    seen: Counter[frozenset[int]] = Counter()
    circuits = []
    for ends in map(frozenset, zip(branches["from_bus"].tolist(), branches["to_bus"].tolist(), strict=True)):
        seen[ends] += 1
        circuits.append(min(seen[ends], 9))
    ratings = {
        name: np.where(branches[name] > _LARGEST_RATING, 0, np.maximum(branches[name], branches[name] > 0))
        for name in ("rating", "rating_b", "rating_c")
    }
    ones, kind = np.ones(len(circuits)), np.where(branches["ratio"] != 0, columns.FIXED_TAP, columns.LINE)
    return branches | ratings | {"area": ones, "zone": ones, "circuit": np.array(circuits), "type": kind}


def _section(opening: str, cards: list[str], closing: str) -> list[str]:
    return [f"{opening:<40}{len(cards):>6} ITEMS", *cards, closing]


def _cards(fields: dict[str, Field], table: Table, rounded: list[str]) -> list[str]:
    """Return a card a row, with 0 where the table has no column, and note in `rounded` the fields that lose digits."""
    size, end, parts = len(next(iter(table.values()))), 0, []
    for name, field in fields.items():
        values = table.get(name, np.zeros(size)).tolist()
        texts = {value: _text(value, name, field) for value in set(values)}
        if any(not isinstance(value, str) and float(text) != value for value, text in texts.items()):
            rounded.append(name)
        parts.append([texts[value].rjust(field.last - end) for value in values])
        end = field.last
    return ["".join(row).rstrip() for row in zip(*parts, strict=True)]


def _text(value: float | str, name: str, field: Field) -> str:
    if isinstance(value, str):
        return _plain(value)[: field.width].ljust(field.width)
    if field.whole:
        return str(round(value))
    if not abs(value) < 10 ** (field.width - 1 - (value < 0)) - 0.5:
        raise InputError(f"{name} = {value:g} does not fit the {field.width} columns that CDF has for it. {_CURE}")
    shortest = repr(value + 0.0 or 0.0)
    if len(shortest) <= field.width and "e" not in shortest:
        return shortest + " " * (len(shortest) < field.width - 1)  # some programs end a field one column early
    fitting = (text for text in _spellings(value, field.width) if len(text) <= field.width)
    return min(fitting, key=lambda text: abs(float(text) - value))


def _spellings(value: float, width: int) -> Iterator[str]:
    """Yield ever longer spellings that waste no column, plain ones first."""
    for digits in range(width):
        text = f"{value:#.{digits}f}"
        yield text.replace("0.", ".", 1) if digits and text.lstrip("-").startswith("0.") else text
    for digits in range(width - 4) if abs(value) < 1e-3 else ():
        yield f"{value:#.{digits}E}".replace("E-0", "E-")


def _plain(name: str) -> str:
    """Return printable ASCII, since other programs count columns in bytes."""
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)


def _losses(network: Network, branches: Table) -> Iterator[str]:
    buses, generators, running = network.buses, network.generators, _running_generators(network)
    ratings = np.concatenate([branches[name] for name in ("rating", "rating_b", "rating_c")])
    plain = with_plain_branches(network).buses.shunt
    findings = {
        "CDF has no status: branches and generators that are out of service or at isolated buses are left out, "
        "and the later ones move up in number.": (
            (buses.kind == ISOLATED).any() or not (running.all() and _live_branches(network).all())
        ),
        "CDF has one generation total a bus: generators that share a bus are merged.": (
            np.bincount(generators.bus[running], minlength=1).max() > 1
        ),
        "CDF has no limits on generators' real power; they are left out.": (
            np.isfinite(generators.p_max).any() or generators.p_min.any()
        ),
        "CDF has no costs; they are left out.": network.costs is not None,
        "CDF has no plain voltage limits; they are left out.": buses.vm_min.any() or np.isfinite(buses.vm_max).any(),
        "Constant-admittance loads are written as bus shunts: the voltages stay, but they no longer count as load.": (
            buses.load_admittance.any()
        ),
        "Shunts at branch ends are written as bus shunts: the voltages stay, but those branches' flows change.": (
            (plain != buses.shunt).any()
        ),
        f"CDF's ratings run from 1 to {_LARGEST_RATING} MVA: smaller ones become 1, and larger ones none.": (
            ((ratings > _LARGEST_RATING) | ((ratings > 0) & (ratings < 1))).any()
        ),
        "Bus names are cut to 12 ASCII characters.": any(name != _plain(name)[:12] for name in buses.name),
        "Areas outside 0 to 99 become 99, and zones outside 0 to 999 become 999.": (
            (_labels(buses.area, 99) != buses.area).any() or (_labels(buses.zone, 999) != buses.zone).any()
        ),
        "CDF allows no zero-impedance branch: pf reads those as closed switches, but other programs may not.": (
            ((branches["r"] == 0) & (branches["x"] == 0)).any()
        ),
    }
    return (warning for warning, found in findings.items() if found)

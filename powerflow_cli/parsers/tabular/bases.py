"""The MVA and kV bases, where a title, a note or a row of settings states them."""

import re

_FIGURE = r"(?P<figure>\d{1,12}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,2})?)"
_BASE_FIRST = (
    r"(?P<name>(?:system|power|voltage|mva|kva|kv|s|v)?[ _]?base[ _]?(?:power|voltage)?[ _(\[]{0,2}(?:mva|kva|kv)?)"
    rf"(?: is| of)?[^\w-]{{0,40}}{_FIGURE}(?:[ ,;\t\"]{{0,3}}(?P<unit>mva|kva|kv)\b(?![ _]?base)|(?![\w./]| \w))"
)
_FIGURE_FIRST = rf"(?P<name>\bon (?:an? |the )?|@ ?)?(?<![\w.,]){_FIGURE}[ -]?(?P<unit>mva|kva|kv)\b(?(name)| base)"
_SETTING = re.compile(rf"[\s,;|\"]*+(?:mpc\.)?{_BASE_FIRST}", re.I)


def starts_with_base(line: str) -> bool:
    found = _SETTING.match(line)
    return bool(found and _unit(found))


def is_a_setting(notes: str) -> bool:
    """Tell whether an MVA base starts a row, rather than standing in prose, where it might be a machine's."""
    return any(
        _unit(found) in ("mva", "kva") for found in re.finditer(rf"^[\d \t,;|\"]*+{_BASE_FIRST}", notes, re.I | re.M)
    )


def stated_bases(notes: str) -> tuple[set[float], set[float]]:
    """Return the MVA bases and the kV bases that these lines state."""
    bases: dict[str | None, set[float]] = {"mva": set(), "kva": set(), "kv": set(), None: set()}
    for pattern in (_BASE_FIRST, _FIGURE_FIRST):
        for found in re.finditer(pattern, notes, re.I):
            bases[_unit(found)].add(_value(found["figure"], notes[found.start("figure") - 1]))
    return bases["mva"] | {kva / 1000 for kva in bases["kva"]}, bases["kv"]


def _unit(found: re.Match[str]) -> str | None:
    name = (found["name"] or "").lower()
    if unit := re.search("mva|kva|kv", f"{found['unit']} {name}".lower()):
        return unit[0]
    return "mva" if name.startswith("s") or "power" in name else "kv" if "v" in name else None


def _value(figure: str, before: str) -> float:
    if before == ",":  # the commas part cells
        return float(figure.partition(",")[0])
    return float(figure.replace(",", "" if re.fullmatch(r"[1-9]\d*,000", figure) else "."))

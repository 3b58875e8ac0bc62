"""Telling the formats apart by their content, without importing a reader."""

import re

from powerflow_cli.errors import InputError, did_you_mean
from powerflow_cli.parsers.source import TABLE_SUFFIXES, Source, suffix_of

READERS = {
    "matpower": "matpower.reader",
    "mat": "matpower.mat",
    "cdf": "cdf.reader",
    "raw": "raw.reader",
    "csv": "tabular.reader",
    "xlsx": "tabular.reader",
}
SUFFIXES = {".m": "matpower", ".mat": "mat", ".cdf": "cdf", ".raw": "raw", ".xlsx": "xlsx"}
_FOREIGN_MARKS = {
    b"PK\x03\x04": "a zip archive, and no .xlsx workbook. Unpack it, or save the workbook as .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as a plain .xlsx workbook",
    b"BZh9": "a bzip2 file. Unpack it first",
    b"\xfd7zXZ": "an xz file. Unpack it first",
    b"%PDF": "a PDF document. Give the case file itself",
    b"version https://git-lfs": "a Git LFS pointer, not the case itself. Run `git lfs pull`",
}
_HEAD = 2**17  # characters that are looked at


def detect_format(source: Source) -> str | None:
    """Return the format that the content shows, or None for what does not look like a case."""
    file = source.files[0]
    if source.is_folder:
        return "csv"
    if file.data.startswith(b"MATLAB ") and b"MAT-file" in file.data[:32]:
        return "mat"
    if file.data.startswith(b"PK\x03\x04"):
        return "xlsx" if b"xl/workbook" in file.data else None
    try:
        head = file.text[:_HEAD]
    except InputError:
        return None
    sniffs = {"matpower": _is_matpower, "cdf": _is_cdf, "raw": _is_raw, "csv": _is_csv}
    return next((name for name, sniff in sniffs.items() if sniff(head)), None)


def choose_format(source: Source, stated: str | None) -> str:
    """Return the stated format, else the content's, else the extension's, whose reader can say what is amiss."""
    data = source.files[0].data
    if stated and stated not in READERS:
        raise InputError(
            f"there is no input format '{stated}'.{did_you_mean(stated, READERS)} Use {', '.join(READERS)}."
        )
    if source.is_folder and stated not in (None, "csv"):
        raise InputError(f"a folder can only hold CSV tables. Name one {stated} file.", source.path)
    if not source.is_folder and (not data or data.isspace()):
        raise InputError("the file is empty. Give a case file.", source.path)
    return stated or detect_format(source) or _format_by_suffix(source)


def _format_by_suffix(source: Source) -> str:
    file, suffix = source.files[0], suffix_of(source.path)
    for mark, verdict in _FOREIGN_MARKS.items():
        if file.data.startswith(mark):
            raise InputError(f"this is {verdict}.", file.path)
    if suffix in SUFFIXES or suffix in TABLE_SUFFIXES:
        return SUFFIXES.get(suffix, "csv")
    if not file.text.strip():
        raise InputError("the file is empty. Give a case file.", file.path)
    raise InputError(
        "this does not look like a MATPOWER, IEEE CDF, PSS/E RAW or CSV case. If it is one, give --input-format.",
        file.path,
    )


def _is_matpower(head: str) -> bool:
    if "\nmpc.bus = [" in head:  # the usual spelling, which spares compiling the patterns
        return True
    starts = r"\n[ \t]*(?:function[ \t]+mpc\b|\w+\.(?:bus|gen|branch|baseMVA) *[=(]|(?:bus|baseMVA)[ \t]*=)"
    return bool(re.search(starts, "\n" + head) or re.search(r"[;,] *mpc\.bus *= *\[", head[:1000]))


def _is_cdf(head: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(?:BUS[ \t]+DATA|BRANCH[ \t]+DATA|TIE[ \t]+LINES)[ \t]+FOLLOW", head))


def _is_raw(head: str) -> bool:
    """The first record is 'IC, SBASE' and up to four more numbers, of which the first is the version."""
    lines = (line.strip() for line in head.split("\n"))
    record, slash, _ = next((line for line in lines if line and not line.startswith("@!")), "").partition("/")
    fields = record.replace(",", " ").split()
    if not (2 <= len(fields) <= 6 and fields[0] in ("0", "1") and fields[1].replace(".", "", 1).isdigit()):
        return False
    has_version = len(fields) > 2 and bool(re.fullmatch(r"[23]\d", fields[2]))
    return bool(slash or has_version or re.search(r"(?m)^ *0 *(/|$)", head))


def _is_csv(head: str) -> bool:
    """A header names buses, and a row of figures with as many separators follows it closely."""
    lines = [line for line in head.lower().split("\n") if line.strip(" \t,;|")][:100]
    return any(
        line.count(separator) >= 2 and row.count(separator) >= line.count(separator) and re.search(r"\d", row)
        for number, line in enumerate(lines)
        if ("bus" in line or "node" in line) and not line.lstrip().startswith(("{", "<", "%", "|"))
        for row in lines[number + 1 : number + 3]
        for separator in ",;\t|"
    )

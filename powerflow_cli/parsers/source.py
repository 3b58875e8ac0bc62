"""A case as bytes in memory: found, decompressed and within the size limit. It pickles, for cluster workers."""

# Importing pathlib takes longer than reading a small case, so this module keeps to os.path.

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterable
from functools import cached_property
from typing import IO, NamedTuple

from powerflow_cli.errors import InputError, did_you_mean
from powerflow_cli.parsers.limits import MAX_FILE_BYTES
from powerflow_cli.parsers.results import is_result
from powerflow_cli.parsers.text import decode

TABLE_SUFFIXES = (".csv", ".tsv")
_GZIP_MARK = b"\x1f\x8b"
_CHUNK = 2**20


class File:
    """One file, with its path as the user would recognise it."""

    def __init__(self, path: str, data: bytes, encoding: str | None = None) -> None:
        self.path, self.data, self.encoding = path, data, encoding
        self.guessed_letters = ""  # known once the text is decoded

    def __reduce__(self) -> tuple[type[File], tuple[str, bytes, str | None]]:
        return File, (self.path, self.data, self.encoding)  # the decoded text would double the size

    @cached_property
    def text(self) -> str:
        text, self.guessed_letters = decode(self.data, self.path, self.encoding)
        return text


class Source(NamedTuple):
    """One file, or the table files of a folder."""

    name: str
    path: str
    files: tuple[File, ...]
    siblings: tuple[File, ...] = ()  # the other tables beside a file that is one table
    results: tuple[str, ...] = ()  # the paths of pf's own results among the tables, which are passed over

    @property
    def is_folder(self) -> bool:
        return self.files[0].path != self.path

    def encoded_as(self, encoding: str) -> Source:
        def recoded(files: tuple[File, ...]) -> tuple[File, ...]:
            return tuple(File(file.path, file.data, encoding) for file in files)

        return self._replace(files=recoded(self.files), siblings=recoded(self.siblings))


def load_source(case: str | os.PathLike[str]) -> Source:
    """Load a path, standard input ("-") or a bundled case. A path that exists wins over a bundled name."""
    path = os.fspath(case)
    try:
        if path == "-":
            return _load_standard_input()
        return _load_path(path) if os.path.exists(path) else _load_bundled(path)
    except OSError as error:
        raise _unreadable(path, error) from None


def load_file(path: str) -> File:
    """Load one file alone, whatever it holds."""
    try:
        return _load_files([path])[0]
    except OSError as error:
        raise _unreadable(path, error) from None


def suffix_of(path: str | os.PathLike[str]) -> str:
    """Return the extension in lower case, looking through '.gz'."""
    return _stem_and_suffix(path)[1].lower()


def _stem_and_suffix(path: str | os.PathLike[str]) -> tuple[str, str]:
    stem, suffix = os.path.splitext(os.path.basename(path))
    return os.path.splitext(stem) if suffix.lower() == ".gz" else (stem, suffix)


def _load_bundled(name: str) -> Source:
    """Load a bundled case under its name alone, or refuse with the nearest name, bundled or in the same folder."""
    from powerflow_cli.parsers.bundled import bundled_cases

    bundled = bundled_cases()
    if name.lower() in bundled:
        source, name = _load_path(str(bundled[name.lower()])), name.lower()
        return Source(
            name, name, tuple(File(file.path.replace(source.path, name, 1), file.data) for file in source.files)
        )
    folder, typed = os.path.split(name)
    known = [] if folder else list(bundled)
    if os.path.isdir(folder or "."):
        known += visible_in(folder)
    if (as_bundled := name.replace("case", "ieee")) in bundled:  # MATPOWER's case14 is ieee14
        typed = as_bundled
    cure = did_you_mean(typed, known, os.path.join(folder, "")) or " Check the path, or see `pf cases`."
    raise InputError(f"there is no such file or bundled case.{cure}", name)


def _load_standard_input() -> Source:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in. Pipe a case to pf, or give its path.", "<stdin>")
    return Source("stdin", "<stdin>", (_read("<stdin>", sys.stdin.buffer, MAX_FILE_BYTES),))


def _load_path(path: str) -> Source:
    if os.path.isdir(path):
        files, results = _apart_from_results(_load_files(tables_in(path)))
        if results and not files:
            raise InputError("this folder holds results of pf, and no case. `pf convert` writes a case.", path)
        if not files:
            raise InputError("this folder has no .csv tables. Name one case file, or use `pf batch`.", path)
        return Source(os.path.basename(os.path.abspath(path)), path, files, results=results)
    files = _load_files([path])
    siblings, results = _apart_from_results(_load_siblings(files[0]))
    name = os.path.basename(os.path.dirname(os.path.abspath(path))) if siblings else _stem_and_suffix(path)[0]
    return Source(name, path, files, siblings, results)


def _load_siblings(file: File) -> tuple[File, ...]:
    if suffix_of(file.path) not in TABLE_SUFFIXES:
        return ()
    from powerflow_cli.parsers.tabular.layout import is_lone_table

    tables = tables_in(os.path.dirname(file.path)) if is_lone_table(file) else []
    return _load_files(path for path in tables if not os.path.samefile(path, file.path))


def _apart_from_results(files: tuple[File, ...]) -> tuple[tuple[File, ...], tuple[str, ...]]:
    results = tuple(file.path for file in files if is_result(file.data))
    return tuple(file for file in files if file.path not in results), results


def visible_in(folder: str) -> list[str]:
    """Pass over hidden files and Office's lock files."""
    return sorted(name for name in os.listdir(folder or ".") if not name.startswith((".", "~$")))


def tables_in(folder: str) -> list[str]:
    paths = (os.path.join(folder, name) for name in visible_in(folder))
    return [path for path in paths if suffix_of(path) in TABLE_SUFFIXES and os.path.isfile(path)]


def _load_files(paths: Iterable[str]) -> tuple[File, ...]:
    files, room = [], MAX_FILE_BYTES
    for path in paths:
        if os.path.getsize(path) > room:
            raise _too_large(path)
        with open(path, "rb") as stream:
            files.append(_read(path, stream, room))
        room -= len(files[-1].data)
    return tuple(files)


def _read(path: str, stream: IO[bytes], room: int) -> File:
    data = _read_at_most(path, stream, room)
    return File(path, _decompress(path, data, room) if data.startswith(_GZIP_MARK) else data)


def _decompress(path: str, data: bytes, room: int) -> bytes:
    import gzip
    import zlib

    try:
        return _read_at_most(path, gzip.GzipFile(fileobj=io.BytesIO(data)), room)
    except (OSError, EOFError, zlib.error):
        raise InputError("this gzip file is damaged or cut short. Fetch or compress it again.", path) from None


def _read_at_most(path: str, stream: IO[bytes] | io.BufferedIOBase, room: int) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if buffer.tell() + len(chunk) > room:
            raise _too_large(path)
        buffer.write(chunk)
    return buffer.getvalue()


def _unreadable(path: str, error: OSError) -> InputError:
    cause = (error.strerror or str(error)).lower()
    return InputError(f"cannot be read: {cause}. Check the path and its rights.", error.filename or path)


def _too_large(path: str) -> InputError:
    return InputError(f"the case is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Is this the right file?", path)

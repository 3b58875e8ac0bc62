"""A case as bytes in memory: found, decompressed and within the size limit. It pickles, for cluster workers."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import IO

from powerflow_cli.errors import InputError, did_you_mean
from powerflow_cli.parsers.bundled import bundled_cases
from powerflow_cli.parsers.limits import MAX_FILE_BYTES
from powerflow_cli.parsers.text import decode

TABLE_SUFFIXES = (".csv", ".tsv")
_GZIP_MARK = b"\x1f\x8b"
_CHUNK = 2**20


class File:
    """One file, with its path as the user would recognise it."""

    def __init__(self, path: str, data: bytes, encoding: str | None = None) -> None:
        self.path, self.data, self.encoding = path, data, encoding

    def __reduce__(self) -> tuple[type[File], tuple[str, bytes, str | None]]:
        return File, (self.path, self.data, self.encoding)  # the decoded text would double the size

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.path, self.encoding)


class Source:
    """One file, or the table files of a folder. `siblings` are the other tables beside a file that is one table."""

    def __init__(self, name: str, path: str, files: tuple[File, ...], siblings: tuple[File, ...] = ()) -> None:
        self.name, self.path, self.files, self.siblings = name, path, files, siblings

    @property
    def is_folder(self) -> bool:
        return self.files[0].path != self.path

    def encoded_as(self, encoding: str) -> Source:
        def recoded(files: tuple[File, ...]) -> tuple[File, ...]:
            return tuple(File(file.path, file.data, encoding) for file in files)

        return Source(self.name, self.path, recoded(self.files), recoded(self.siblings))


def load_source(case: str | Path) -> Source:
    """Load a path, standard input ("-") or a bundled case. A path that exists wins over a bundled name."""
    try:
        return _load_standard_input() if case == "-" else _load_path(_locate(str(case)))
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(
            f"cannot be read: {cause}. Check the path and its rights.", str(error.filename or case)
        ) from None


def suffix_of(path: str | Path) -> str:
    """Return the extension in lower case, looking through '.gz'."""
    return _without_gz(Path(path)).suffix.lower()


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _locate(case: str) -> Path:
    if not case or "\0" in case:
        raise InputError("the case has no usable name. Give a path, or a name from `pf cases`.")
    path = Path(case)
    if path.exists():
        return path
    bundled = bundled_cases()
    if case.lower() in bundled:
        return bundled[case.lower()]
    neighbours = map(str, path.parent.iterdir()) if path.parent.is_dir() else ()
    cure = did_you_mean(case, [*bundled, *neighbours]) or " Check the path, or see `pf cases`."
    raise InputError(f"there is no such file or bundled case.{cure}", case)


def _load_standard_input() -> Source:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in. Pipe a case to pf, or give its path.", "<stdin>")
    return Source("stdin", "<stdin>", (_read("<stdin>", sys.stdin.buffer, MAX_FILE_BYTES),))


def _load_path(path: Path) -> Source:
    if path.is_dir():
        files = _load_files(_tables_in(path))
        if not files:
            raise InputError("this folder has no .csv tables. Name one case file, or use `pf batch`.", str(path))
        return Source(path.resolve().name, str(path), files)
    files = _load_files([path])
    return Source(_without_gz(path).stem, str(path), files, _load_siblings(path, files[0]))


def _load_siblings(path: Path, file: File) -> tuple[File, ...]:
    if suffix_of(path) not in TABLE_SUFFIXES:
        return ()
    from powerflow_cli.parsers.tabular.layout import is_lone_table

    return _load_files(other for other in _tables_in(path.parent) if other != path) if is_lone_table(file) else ()


def _tables_in(folder: Path) -> list[Path]:
    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    return sorted(path for path in visible if suffix_of(path) in TABLE_SUFFIXES and not path.is_dir())


def _load_files(paths: Iterable[Path]) -> tuple[File, ...]:
    files, room = [], MAX_FILE_BYTES
    for path in paths:
        if path.stat().st_size > room:
            raise _too_large(str(path))
        with path.open("rb") as stream:
            files.append(_read(str(path), stream, room))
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


def _too_large(path: str) -> InputError:
    return InputError(f"the case is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Is this the right file?", path)

"""From a file's bytes to a Network, and back. Each format has a package, imported when a file needs it."""

from dataclasses import replace
from importlib import import_module
from os import PathLike
from typing import Any

from powerflow_cli.model.network import Network
from powerflow_cli.parsers.formats import READERS, choose_format
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import Source, load_source


def read_case(case: str | PathLike[str], **options: Any) -> Network:
    """Return the network in a file, a CSV folder, standard input ("-") or a bundled case.

    The options are the command line's: `input_format`, `encoding`, and for CSV tables and workbooks `bus_types`,
    `slack_bus`, `charging`, `power_unit`, `impedance_unit`, `shunt_unit`, `base_mva`, `base_kv` and `decimal`.
    Input that cannot be read raises an InputError.
    """
    return parse(load_source(case), ReadOptions(**options))


def parse(source: Source, options: ReadOptions) -> Network:
    """Return the network in bytes that are already loaded."""
    if options.encoding:
        source = source.encoded_as(options.encoding)
    reader = import_module(f"{__name__}.{READERS[choose_format(source, options.input_format)]}")
    return _with_encoding_warning(reader.read(source, options), source)


def _with_encoding_warning(network: Network, source: Source) -> Network:
    """A guessed code page matters only where it shows, in a bus's name."""
    guessed = {letter for file in (*source.files, *source.siblings) for letter in file.guessed_letters}
    doubtful = [name for name in network.buses.name if guessed.intersection(name)] if guessed else []
    if not doubtful:
        return network
    warning = (
        f"Bus names such as {doubtful[0]!r} are not UTF-8, and were read as Windows-1252. "
        "If they look wrong, give --encoding, such as cp1251 or gbk."
    )
    return replace(network, warnings=(*network.warnings, warning))

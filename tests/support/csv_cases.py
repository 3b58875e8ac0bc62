"""One small case as CSV text, and ways to read changed copies of it."""

from powerflow_cli.parsers import parse
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import File, Source

from support.networks import assert_same_network

BUSES = """\
bus,type,vm_pu,p_gen_mw,p_load_mw,q_load_mvar
1,slack,1.04,0,0,0
2,pv,1.02,80,20,10
3,pq,1,0,120.5,45
4,pq,1,0,60,25
"""
BRANCHES = """\
from_bus,to_bus,r_pu,x_pu,b_total_pu
1,2,0.02,0.08,0.04
1,3,0.01,0.05,0.02
2,4,0.03,0.12,0.06
3,4,0.02,0.1,0
"""


def read_files(files, **options):
    """Read a folder, given each file's name and text."""
    folder = tuple(File(name, text.encode()) for name, text in files.items())
    return parse(Source("case", "case", folder), ReadOptions(**options))


def read_tables(buses=BUSES, branches=BRANCHES, *others, **options):
    files = {"a.csv": buses, "b.csv": branches} | {f"c{number}.csv": text for number, text in enumerate(others)}
    return read_files(files, **options)


def read_text(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return parse(Source("case", "case.csv", (File("case.csv", data),)), ReadOptions(**options))


def with_header(table, header):
    return header + table[table.index("\n") :]


def with_column(table, heading, *cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), [heading, *cells], strict=True))


def assert_is_the_case(network, ignore=()):
    assert_same_network(network, read_tables(), ignore, tolerance=1e-9)


def warned(network, words):
    return any(words in warning for warning in network.warnings)

"""A small MATPOWER case as text, and ways to read text without a file."""

from powerflow_cli.parsers import parse
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import File, Source

CASE = """\
function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
    2 2  0  0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 90 30 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1  0 0 99 -99 1.02 100 1 200 0;
    2 40 0 99 -99 1.01 100 1 200 0;
];
mpc.branch = [
    1 2 0.01 0.1 0.02 0 0 0 0 0 1 -360 360;
    1 3 0.02 0.2 0.04 0 0 0 0 0 1 -360 360;
    2 3 0.03 0.3 0.06 0 0 0 0 0 1 -360 360;
];
"""
NEXT_LINE = CASE.count("\n") + 1


def source_of(content, path="small.m"):
    data = content.encode() if isinstance(content, str) else content
    return Source("small", path, (File(path, data),))


def read(content, path="small.m", **options):
    return parse(source_of(content, path), ReadOptions(**options))

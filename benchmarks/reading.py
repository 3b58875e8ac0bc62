"""Reading ten times the buses"""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import powerflow_cli as pf

from measuring import call, medians, seconds
from networks import copies, official
from writers import write_mat, write_raw, write_workbook

# Each format's writer, and the network of which one and ten copies are read. CDF has room for 9,999 buses.
FORMATS = {
    "case.m": (pf.convert, "case_ACTIVSg70k"),
    "case.mat": (write_mat, "case_ACTIVSg70k"),
    "csv": (pf.convert, "case_ACTIVSg70k"),
    "case.raw": (write_raw, "case_ACTIVSg10k"),
    "case.xlsx": (write_workbook, "case_ACTIVSg2000"),
    "case.cdf": (pf.convert, "case_ACTIVSg500"),
}


def rows() -> Iterator[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        for file, (write, name) in FORMATS.items():
            network, paths = pf.read_case(official(name)), [Path(folder, f"{count}_{file}") for count in (1, 10)]
            for path, count in zip(paths, (1, 10), strict=True):
                write(copies(network, count), path)
                assert len(pf.read_case(path).buses) == count * len(network.buses)
            small, large = medians(3, *(call(pf.read_case, path) for path in paths))
            yield {
                "Format": file.removeprefix("case"),
                "Buses": f"{len(network.buses):,}",
                "Time": seconds(small),
                "Time for ten": f"{large / small:.1f} times",
                "Memory for ten": f"{peak_bytes(paths[1]) / peak_bytes(paths[0]):.1f} times",
                "Target": "12",
            }
        tables, script = medians(
            5, call(pf.read_case, Path(folder, "1_csv")), call(pf.read_case, official(FORMATS["csv"][1]))
        )
    yield {"Format": "csv against .m", "Buses": "70,000", "Time": f"{tables / script:.1f} times", "Target": "3"}


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    pf.read_case(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak

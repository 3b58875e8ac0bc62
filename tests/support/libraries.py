"""Folders of cases, and processes, for the tests of batch, check, diff and the executors."""

import time
from pathlib import Path

CASES = Path(__file__).parents[2] / "cases"
TWO_BUS = (CASES / "two_bus.m").read_text()
IEEE14 = (CASES / "ieee14.m").read_text()
OVERLOADED = TWO_BUS.replace("30  20", "300  200")
NUDGED_IEEE14 = IEEE14.replace(" 14.9 ", " 15.0 ")  # 0.1 MW more at bus 14
BUS_TABLE = "bus,type,p_load_mw,q_load_mvar,vm_pu\n1,slack,0,0,1\n2,pq,30,20,1\n"
BRANCH_TABLE = "from_bus,to_bus,r_pu,x_pu\n1,2,0.01,0.1\n"
WHOLE_CSV = f"{BUS_TABLE}\n{BRANCH_TABLE}"


def fill(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def statuses(result):
    return {row["path"]: row["status"] for row in result["cases"]}


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)

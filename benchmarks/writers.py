"""Files in the formats that pf reads but does not write. They need only be of the right size and shape."""

import tempfile
from pathlib import Path

import pandas as pd
from scipy.io import savemat

import powerflow_cli as pf
from powerflow_cli.model.table import Table
from powerflow_cli.parsers.tables import tables_of

from peers import tables_in

RAW_BUS = "{number},'{name:12.12}',{base_kv},{kind},1,1,1,{vm},{va}"
RAW_LOAD = "{number},'1',1,1,1,{p_load},{q_load},0,0,0,0,1"
RAW_GENERATOR = "{bus},'1',{p},{q},{q_max},{q_min},{v_set},0,100,0,1,0,0,1,{in_service:.0f},100,{p_max},{p_min}"
RAW_LINE = "{from_bus},{to_bus},'1',{r},{x},{b},{rating},0,0,0,0,0,0,{in_service:.0f}"
RAW_TRANSFORMER = (
    "{from_bus},{to_bus},0,'1',1,1,1,0,0,2,'',{in_service:.0f}\n{r},{x},100\n{ratio},0,{shift},{rating},0,0,0,0\n1,0"
)


def write_mat(network: pf.Network, path: Path) -> None:
    pf.convert(network, path.with_suffix(".m"))
    savemat(path, {"mpc": tables_in(path.with_suffix(".m"))})


def write_workbook(network: pf.Network, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, pd.ExcelWriter(path) as workbook:
        pf.convert(network, folder, "csv")
        for table in sorted(Path(folder).iterdir()):
            pd.read_csv(table).to_excel(workbook, sheet_name=table.stem, index=False)


def write_raw(network: pf.Network, path: Path) -> None:
    buses, branches, generators = (Table(columns).rows() for columns in tables_of(network))
    lines, transformers = ([row for row in branches if bool(row["ratio"]) == tapped] for tapped in (False, True))
    sections = [(RAW_BUS, buses), (RAW_LOAD, buses), ("", []), (RAW_GENERATOR, generators), (RAW_LINE, lines)]
    records = [f"0, {network.base_mva}, 33, 0, 0, 60", "", ""]
    for record, rows in [*sections, (RAW_TRANSFORMER, transformers)]:
        records += [*map(record.format_map, rows), "0"]
    path.write_text("\n".join([*records, "Q\n"]))

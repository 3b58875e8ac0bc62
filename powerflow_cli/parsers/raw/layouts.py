"""The order of the sections and of each record's fields, a table a version.

A layout lists a record's fields under PSS/E's names, as far as the last one that a power flow needs. A quoted field
is text. An omitted number is 0, or what stands after `=`; a `?` there means that no fixed default exists.
"""

from typing import NamedTuple


class Version(NamedTuple):
    sections: tuple[str, ...]
    layouts: dict[str, str]


_RATES = " ".join(f"RATE{number}" for number in range(1, 13))
_AFTER_TRANSFORMERS = ("area", "two-terminal DC", "VSC DC")
_GROUPS = ("impedance correction", "multi-terminal DC", "multi-section line", "zone", "inter-area transfer", "owner")

_V30 = Version(
    ("bus", "load", "generator", "branch", "transformer", *_AFTER_TRANSFORMERS, "switched shunt", *_GROUPS, "FACTS"),
    {
        "bus": "I=? 'NAME' BASKV IDE=1 GL BL AREA=1 ZONE=1 VM=1 VA",
        "load": "I=? 'ID' STATUS=1 AREA ZONE PL QL IP IQ YP YQ",
        "fixed shunt": "I=? 'ID' STATUS=1 GL BL",
        "generator": "I=? 'ID' PG QG QT=9999 QB=-9999 VS=1 IREG MBASE=? ZR ZX RT XT GTAP STAT=1 RMPCT PT=9999 PB=-9999 "
        "O1 F1 O2 F2 O3 F3 O4 F4 WMOD WPF=1",
        "branch": "I=? J=? 'CKT' R X=? B RATE1 RATE2 RATE3 GI BI GJ BJ STAT=1",
        "switching device": f"I=? J=? 'CKT' X=0.0001 {_RATES} STAT=1",
        "transformer": "I=? J=? K 'CKT' CW=1 CZ=1 CM=1 MAG1 MAG2 NMETR 'NAME' STAT=1",
        "transformer impedance": "R1-2 X1-2=? SBASE1-2=? R2-3 X2-3=? SBASE2-3=? R3-1 X3-1=? SBASE3-1=? "
        "VMSTAR=? ANSTAR=?",
        "winding": "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        "area": "I ISW",
        "two-terminal DC": "'NAME' MDC RDC SETVL VSCHD VCMOD RCOMP",
        "converter": "I=? NB=1 ANMX=90 ANMN RC XC EBAS TR=1 TAP=1",
        "VSC DC": "'NAME' MDC=1 RDC",
        "VSC converter": "I=? TYPE=? MODE=1 DCSET=? ACSET=1 ALOSS BLOSS MINLOSS",
        "FACTS": "'NAME' I=? J MODE=1",
        "switched shunt": "I=? MODSW=1 VSWHI VSWLO SWREM RMPCT 'RMIDNT' BINIT",
        "induction machine": "I=? 'ID' STAT=1",
    },
)

_LATER = ("transformer", *_AFTER_TRANSFORMERS, *_GROUPS, "FACTS", "switched shunt", "GNE", "induction machine")

_V31 = Version(
    ("bus", "load", "fixed shunt", "generator", "branch", *_LATER),
    _V30.layouts | {"bus": "I=? 'NAME' BASKV IDE=1 AREA=1 ZONE=1 OWNER VM=1 VA NVHI=1.1 NVLO=0.9"},
)

_V32 = Version(
    _V31.sections,
    _V31.layouts | {"switched shunt": "I=? MODSW=1 ADJM STAT=1 VSWHI VSWLO SWREM RMPCT 'RMIDNT' BINIT"},
)

_V34 = Version(
    ("bus", "load", "fixed shunt", "generator", "branch", "switching device", *_LATER, "substation"),
    _V32.layouts
    | {
        "load": _V32.layouts["load"] + " OWNER SCALE INTRPT DGENP DGENQ DGENF",
        "branch": f"I=? J=? 'CKT' R X=? B 'NAME' {_RATES} GI BI GJ BJ STAT=1",
        "transformer": _V32.layouts["transformer"] + " O1 F1 O2 F2 O3 F3 O4 F4 'VECGRP' ZCOD",
        "winding": f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
    },
)

_V35 = Version(
    _V34.sections,
    _V34.layouts
    | {
        "generator": _V34.layouts["generator"].replace("IREG", "IREG NREG").replace("O1", "BASLOD O1"),
        "winding": _V34.layouts["winding"].replace("CONT", "CONT NODE"),
        "switched shunt": "I=? 'ID' MODSW=1 ADJM STAT=1 VSWHI VSWLO SWREM NREG RMPCT 'RMIDNT' BINIT",
    },
)

VERSIONS = {30: _V30, 31: _V31, 32: _V32, 33: _V32, 34: _V34, 35: _V35}

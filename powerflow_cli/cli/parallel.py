"""The options of the commands that spread their work."""

from powerflow_cli.cli.parameters import bundle, in_section

option = in_section("Workers")
parallel_options = bundle(
    "parallel",
    dict,
    option("-j", "--jobs", type=int, metavar="N", help="How many workers run at a time.  [default: every core]"),
    option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster there, such as tcp://host:8786."),
)

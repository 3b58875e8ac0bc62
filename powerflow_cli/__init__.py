"""A power flow engine: `read_case` gives a Network, `solve` gives its Solution."""

__version__ = "0.1.0"

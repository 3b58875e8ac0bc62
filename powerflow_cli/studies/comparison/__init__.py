"""Comparing two power flow results, for `diff` and `check`."""

"""The report of `pf check`, and its JUnit file."""

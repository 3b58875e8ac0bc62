"""The report of `pf diff`, and the tables of differences that `pf check` shows too."""

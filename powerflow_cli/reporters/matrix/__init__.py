"""The report of `pf matrix`, and the files that only a matrix has."""

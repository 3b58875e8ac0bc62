"""The Network: frozen tables of arrays, how they are built and checked, and what-if edits."""

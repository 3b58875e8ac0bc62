"""Outages one at a time: what each splits off, how it is solved, and how the outcomes are kept."""

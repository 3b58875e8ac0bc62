"""What goes to standard error."""

import os
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

import click

Item = TypeVar("Item")
COLOURS = {"error": "red", "warning": "yellow"}


def tell(message: str, label: str | None = None) -> None:
    """Write a message. Its label is coloured on a terminal, unless NO_COLOR is set."""
    message = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in message)
    prefix = click.style(f"{label}: ", fg=COLOURS[label]) if label else ""
    click.echo(prefix + message, err=True, color=False if os.environ.get("NO_COLOR") else None)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(warning, "warning")


def progress(items: Iterable[Item], length: int) -> Iterator[Item]:
    """Pass the items through, with a progress bar if standard error is a terminal."""
    with click.progressbar(items, length, file=sys.stderr, hidden=not sys.stderr.isatty(), show_pos=True) as bar:
        yield from bar

"""Keeping users' text as text in a CSV file, where a spreadsheet would run some of it as a formula."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def spreadsheet_text(text: str) -> str:
    """Return the text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _needs_guard(text) else text


def plain_text(cell: str) -> str:
    """Undo `spreadsheet_text`."""
    return cell.removeprefix("'") if _needs_guard(cell) else cell


def _needs_guard(text: str) -> bool:
    # Text that only looks guarded gets a guard too, so that the way back is never in doubt.
    return text.lstrip("' ").startswith(FORMULA_STARTS)

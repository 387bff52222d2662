"""The error for a file that cannot be used."""


class FileError(ValueError):
    """The message names the file, the row where there is one, the cause and the remedy."""


def quote(cell: object, limit: int = 60) -> str:
    """Show outside text in a message: short, on one line, and with no control characters."""
    text = "".join(char if char.isprintable() else " " for char in str(cell)[: limit + 1])
    return f'"{text[:limit]}…"' if len(text) > limit else f'"{text}"'

"""`chome copy-store`."""

from typing import Annotated

import typer

PANEL = "Operate"


def command(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="The URL of an empty PostgreSQL database, or a new SQLite file.")],
) -> None:
    """Copy the store as it is at one moment: to PostgreSQL to scale out, or to a SQLite file as a backup."""
    from pathlib import Path

    from chome.console import progress, say
    from chome.home import Home
    from chome.store import Store
    from chome.store.copying import copy_store

    source = Home(context.obj).store
    copy = Store(target if "://" in target else Path(target).expanduser().resolve())
    with progress("Copying the store") as report:
        counts = copy_store(source, copy, report)
    say(f"Copied {sum(counts.values()):,} rows, {counts['observations']:,} of them prices, to {copy.location}.")
    if copy.engine.dialect.name == "postgresql":
        say("To use the copy, set store.url in chome.toml, or CHOME_STORE_URL.")

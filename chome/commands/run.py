"""`chome run`."""

from typing import Annotated

import typer

PANEL = "Build the index"


def command(
    context: typer.Context,
    index: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An index such as 13-house-transaction. Repeat it for several."),
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use only prices dated on or before this day.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed and prices give the same figures.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Release even what the check would hold back.")] = False,
) -> None:
    """Geocode, estimate, release and publish every index that has enough prices."""
    from chome import pipeline
    from chome.home import Home
    from chome.jobs import parse_day

    day = None if as_of is None else parse_day(as_of, "--as-of")
    pipeline.run(Home(context.obj), index or (), day, seed, force)

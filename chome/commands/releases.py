"""`chome releases`."""

from typing import Annotated

import typer

PANEL = "Operate"
COLUMNS = ["index_name", "release_id", "state", "as_of", "last_period", "prices", "revision_policy", "overridden"]


def command(
    context: typer.Context,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
) -> None:
    """List every release as CSV, oldest first: current, superseded or withdrawn."""
    import pandas as pd

    from chome.console import print_csv
    from chome.home import Home
    from chome.releases import current_releases, list_releases

    home = Home(context.obj)
    current = current_releases(home).values()
    rows = [
        release.manifest
        | {
            "state": "withdrawn" if release.withdrawn else "current" if release in current else "superseded",
            "last_period": release.manifest["periods"][-1],
            "prices": release.manifest["counts"]["prices"],
            "overridden": "; ".join(release.manifest.get("overridden", [])),
        }
        for release in list_releases(home, index, withdrawn=True)
    ]
    print_csv(pd.DataFrame(rows, columns=COLUMNS))

"""The commands that build the index and keep it running."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from chome.commands import workspace_of
from chome.console import print_csv, print_json, progress, say
from chome.jobs import parse_day


def run(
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
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most indexes to build at once. Default: the cores.")
    ] = None,
) -> None:
    """Geocode, estimate, release and publish every index that has enough prices."""
    from chome import pipeline

    day = None if as_of is None else parse_day(as_of, "--as-of")
    pipeline.run(workspace_of(context), index or (), day, seed, force, workers)


def airflow(
    context: typer.Context,
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[COMMAND]...", help="An Airflow command, such as: dags list")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="AIRFLOW__API__PORT", help="The UI's port.")] = 8080,
) -> None:
    """Start Airflow for this workspace on loopback. Given a command, run Airflow's command line instead."""
    from chome.scheduling.local import hand_over, serve

    if arguments:
        hand_over(workspace_of(context), port, arguments)
    serve(workspace_of(context), port)


def copy_store(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="The URL of an empty PostgreSQL database, or a new SQLite file.")],
) -> None:
    """Copy the store as it is at one moment: to PostgreSQL to scale out, or to a SQLite file as a backup."""
    from chome.store import Store
    from chome.store.copying import copy_store

    source = workspace_of(context).store
    copy = Store(target if "://" in target else Path(target).expanduser().resolve())
    with progress("Copying the store") as report:
        counts = copy_store(source, copy, report)
    prices = counts["observations"] + counts["sightings"]
    say(f"Copied {sum(counts.values()):,} rows, {prices:,} of them prices, to {copy.location}.")
    if copy.engine.dialect.name == "postgresql":
        say("To use the copy, set store.url in chome.toml, or CHOME_STORE_URL.")


def publish(context: typer.Context) -> None:
    """Build the site from the releases that there are, without estimating anything."""
    from chome.releases.publish import publish

    publish(workspace_of(context))


def releases(
    context: typer.Context,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
) -> None:
    """List every release as CSV, oldest first: current, superseded or withdrawn."""
    import pandas as pd

    from chome.release_catalogue import current_releases, list_releases

    workspace = workspace_of(context)
    current = current_releases(workspace).values()
    rows = [
        release.manifest
        | {
            "state": "withdrawn" if release.withdrawn else "current" if release in current else "superseded",
            "last_period": release.manifest["periods"][-1],
            "prices": release.manifest["counts"]["prices"],
            "overridden": "; ".join(release.manifest.get("overridden", [])),
        }
        for release in list_releases(workspace, index, withdrawn=True)
    ]
    columns = ["index_name", "release_id", "state", "as_of", "last_period", "prices", "revision_policy", "overridden"]
    print_csv(pd.DataFrame(rows, columns=columns))


def reparse(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Names of sources in chome.toml. Default: all.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Only crawls from this day on.")] = None,
) -> None:
    """Read the kept pages of past crawls again, and replace the listings that they gave. Nothing is fetched."""
    from chome.ingest.reparsing import reparse

    reparse(workspace_of(context), sources or (), parse_day(since, "--since") if since else None)


def rollback(
    context: typer.Context,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if there are several indexes.")] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The release to show, even a withdrawn one. Default: the last but one."),
    ] = None,
) -> None:
    """Withdraw an index's newest release, and publish the site with an earlier one."""
    from chome.releases.publish import publish
    from chome.releases.rollback import roll_back

    workspace = workspace_of(context)
    current = roll_back(workspace, index, to)
    say(f"{current.index}: the current release is now {current.id}.")
    publish(workspace)


def status(
    context: typer.Context,
    as_json: Annotated[
        bool | None, typer.Option("--json/--text", help="The default is text on a terminal, and JSON elsewhere.")
    ] = None,
) -> None:
    """Show what the workspace holds, what is stale, waiting or damaged, and each index's last release."""
    from chome.pipeline.status import as_text, survey

    found = survey(workspace_of(context))
    if as_json or (as_json is None and not sys.stdout.isatty()):
        print_json(found)
    else:
        print(as_text(found))

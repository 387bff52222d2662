"""The commands that look after a workspace: its waiting batches, its size and its soundness."""

from typing import Annotated

import typer

from chome.commands import workspace_of
from chome.console import print_csv, say
from chome.errors import RunError


def accept(
    context: typer.Context,
    batch_ids: Annotated[list[str], typer.Argument(metavar="BATCH...", help='As "chome status" lists them.')],
) -> None:
    """Let a waiting batch of prices count, from the next run on."""
    from chome.pipeline.notices import accept

    workspace = workspace_of(context)
    workspace.require_writable()
    accept(workspace, batch_ids)


def prune(
    context: typer.Context,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the files, and delete nothing.")] = False,
) -> None:
    """Delete what the keep table of chome.toml no longer keeps, and list it as CSV. Published figures always stay."""
    from chome.release_catalogue import released_indexes
    from chome.releases.pruning import prune
    from chome.releases.publish import publish

    workspace = workspace_of(context)
    if not dry_run:
        workspace.require_writable()
    print_csv(gone := prune(workspace, dry_run))
    if not workspace.settings.keep.model_dump(exclude_none=True):
        say("Everything is kept. To keep less, set whole_releases, site_releases or raw_days under [keep].")
        return
    say(f"{'Would delete' if dry_run else 'Deleted'} {len(gone):,} files of {gone['bytes'].sum() / 1e6:,.1f} MB.")
    if not dry_run and workspace.settings.keep.site_releases and released_indexes(workspace):
        publish(workspace)


def verify(context: typer.Context) -> None:
    """Check the store, every release and every raw file, and list any damage as CSV with its remedy."""
    import pandas as pd

    from chome.pipeline.verification import damage_in

    workspace = workspace_of(context)
    found = [(str(one.path), one.cause, one.remedy) for one in damage_in(workspace)]
    print_csv(pd.DataFrame(found, columns=["path", "cause", "remedy"]))
    if found:
        raise RunError(f"{len(found):,} of the files in {workspace.path} are damaged or missing.")
    say(f"No damage in {workspace.path}.")

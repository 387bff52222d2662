"""Builds the site from the releases, aside, and swaps it in whole. Markets that have not changed are linked."""

import shutil
from itertools import groupby
from typing import Any

from chome.console import progress, say
from chome.errors import InputError, RunError
from chome.files import content_hash, file_hash, swap_in
from chome.fingerprints import code_hash
from chome.home import Home
from chome.index.outputs import INDEX
from chome.jobs import Job
from chome.release_catalogue import Release, list_releases

STAMP = ".built-from"
MIN_MARKETS_FOR_SPARE = 5
"""From this many on, the site that is replaced is kept to build the next one in, which spares linking every file."""


def _facts_cache_key(workspace: Home) -> list[object]:
    """What the facts depend on: their settings, their files with a shapefile's parts, the areas and the code."""
    if not workspace.settings.facts:
        return []
    named = {workspace.path / fact.file for fact in workspace.settings.facts.values()}
    files = {path.with_suffix(end) for path in named if path.suffix == ".shp" for end in (".dbf", ".prj")} | named
    return [
        [[name, fact.model_dump()] for name, fact in workspace.settings.facts.items()],
        [path.is_file() and file_hash(path) for path in sorted(files)],
        [workspace.store.version("areas"), workspace.settings.geography.aliases, code_hash("chome.releases.facts")],
    ]


def _cache_key(workspace: Home) -> str:
    """What every market's pages depend on, apart from its releases."""
    # The budget search takes each area's ride to the centre from the loaded stations.
    rail = workspace.settings.rail
    minutes = workspace.path / rail.minutes_file if rail.minutes_file else None
    railway = [
        workspace.store.version("stations"),
        rail.model_dump(),
        minutes and minutes.is_file() and file_hash(minutes),
    ]
    code = code_hash("publishing", "chome.releases.pricing", "chome.releases.yields")
    return content_hash([workspace.settings.site.model_dump(), railway, code, _facts_cache_key(workspace)])


def _stamp(cache_key: str, releases: list[Release]) -> str:
    return content_hash(
        [cache_key, [(release.index, release.id, release.manifest["created_at"]) for release in releases]]
    )


def _shown(workspace: Home) -> list[Release]:
    """The releases that the site shows, by index and then oldest first."""
    by_index = groupby(list_releases(workspace), lambda release: release.index)
    return [one for _, releases in by_index for one in list(releases)[-(workspace.settings.keep.site_releases or 0) :]]


def _verify(releases: list[Release]) -> None:
    """Check the files that the site reads: all of a current release, and only the index of an earlier one."""
    current = {release.index: release for release in releases}
    for release in releases:
        release.verify(*([] if release is current[release.index] else [INDEX.name]))


def site_is_current(home: Home) -> bool:
    stamp = home.site / STAMP
    is_built = (home.site / "index.html").exists() and stamp.exists()
    return is_built and stamp.read_text() == _stamp(_cache_key(home), _shown(home))


def _pricing(workspace: Home, release: Release) -> Any:
    # The estimators take seconds to import, which another process can spend on the downloads.
    from chome.releases.pricing import pricing_of

    return pricing_of(workspace, release)


def _yields(releases: list[Release]) -> Any:
    if not any(Job(release.index).is_rent for release in releases):
        return []
    from chome.releases.yields import market_yields

    return market_yields(releases)


def publish(home: Home) -> None:
    """Build the site from the releases, unless it is up to date. Whatever goes wrong, the site that was there stays."""
    draft, spare = home.path / ".site-draft", home.path / ".site-spare"
    home.require_writable()
    with home.lock("the-site"):
        shutil.rmtree(draft, ignore_errors=True)
        cache_key, releases = _cache_key(home), _shown(home)
        _verify(releases)
        if home.settings.site.base_url and not home.settings.site.operator:
            say("site.base_url is set without site.operator. The data's terms ask a public site to say who runs it.")
        if site_is_current(home):
            say(f"The site is up to date: {home.site / 'index.html'}")
            return
        if not releases:
            raise InputError(f'{home.path} has no release to publish. "chome run" makes one.')

        import publishing
        from chome.releases.facts import read_facts
        from estimation.threads import return_freed_memory

        facts = list(read_facts(home)) if home.settings.facts else []
        # What the fits have freed would otherwise count again in each process that writes pages.
        return_freed_memory()
        try:
            if spare.exists():
                spare.rename(draft)
            with progress("Building the site") as report:
                folders = {release.path: release for release in releases}
                publishing.build_site(
                    list(folders),
                    draft,
                    base_url=home.settings.site.base_url,
                    credits=home.settings.site.credits,
                    operator=home.settings.site.operator,
                    progress=report,
                    pricer=lambda folder: _pricing(home, folders[folder]),
                    previous=home.site,
                    recipe=cache_key,
                    compact=home.settings.site.compact,
                    max_file_mib=home.settings.site.max_file_mib,
                    reuse=True,
                    facts=facts,
                    yields=lambda current: _yields([folders[folder] for folder in current]),
                )
            (draft / STAMP).write_text(_stamp(cache_key, releases))
            n_markets = len({release.manifest["market_code"] for release in releases})
            swap_in(draft, home.site, spare if n_markets >= MIN_MARKETS_FOR_SPARE else None)
        except (publishing.ReleaseError, OSError) as error:
            raise RunError(f"The site could not be built, and {home.site} is as it was: {error}") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    say(f"Published {home.site / 'index.html'}")

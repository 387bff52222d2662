"""Downloads open data for prefectures and municipalities, and loads it. One source that fails holds back no other."""

import os
from collections.abc import Sequence
from contextlib import closing
from functools import reduce
from pathlib import Path

from chome.console import progress, say
from chome.errors import InputError, RunError
from chome.home import Home
from chome.ingest.account import Account
from chome.ingest.codes import resolve_codes
from chome.ingest.load import load_into, report
from chome.ingest.unload import take_back, trace
from chome.jobs import today
from chome.store import Transaction
from chome.store.observations import keys_of
from crawlers.fetching import Download, Downloader, DownloadError, Refused, addresses
from crawlers.fetching.downloader import WrongAddress

KEY_VARIABLE = "REINFOLIB_API_KEY"
_FETCHED_KINDS = ("boundaries", "land prices", "stations", "transactions")
_SURVEYS = {"L01": "地価公示", "L02": "地価調査"}
_SALES_BY_HAND = "https://www.reinfolib.mlit.go.jp/realEstatePrices/"
_KEYS_FROM = "https://www.reinfolib.mlit.go.jp/api/request/"
_LAND_BY_HAND = "https://nlftp.mlit.go.jp/ksj/"


def fetch(home: Home, codes: Sequence[str]) -> None:
    """Safe to repeat: it asks only for what is missing or may have changed, and counts nothing twice."""
    codes, key = resolve_codes(codes), _api_key()
    with home.lock("fetching"), closing(Downloader(home.path / "downloads", home.settings.fetch.pause_s)) as downloader:
        run = _Run(home, downloader)
        codes = run.boundaries(codes)
        run.land_prices(sorted({code[:2] for code in codes}))
        if codes:
            run.stations()
        if key:
            run.sales(codes, key)
        elif codes:
            say(
                f"Sales were not fetched, since {KEY_VARIABLE} is not set. Apply for a free key at {_KEYS_FROM}, "
                f'or download the CSV files from {_SALES_BY_HAND} and give them to "chome load".'
            )
    if run.faults or run.failures:
        closing_line = ['Give what you download to "chome load", or fetch again later.'] if run.failures else []
        raise (InputError if run.faults else RunError)("\n".join([*run.faults, *run.failures, *closing_line]))


def _api_key() -> str:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError(f"{KEY_VARIABLE} holds characters that no key has. Copy it again.")
    return key


class _Run:
    """One fetch. `faults` are the user's to correct, and `failures` the network's or a server's."""

    def __init__(self, workspace: Home, downloader: Downloader) -> None:
        self._workspace, self._downloader, self._settings = workspace, downloader, workspace.settings.fetch
        self.faults: list[str] = []
        self.failures: list[str] = []

    def _take(self, download: Download) -> Account | None:
        """Download a file and load it in the place of any earlier fetch. None where the server has no such data."""
        path = self._downloader.get(download)
        if path is None and download.name not in self._downloader.empty:
            return None
        try:
            with self._workspace.store.transaction() as transaction:
                account = self._load(transaction, download, path)
        except InputError as error:
            # Left in the cache, it would fail every later fetch too.
            self._downloader.forget(download.name)
            raise DownloadError(f"what the server sent cannot be loaded ({str(error).rstrip('.')})") from None
        return account

    def _load(self, transaction: Transaction, download: Download, path: Path | None) -> Account | None:
        home, (subject, code) = self._workspace, addresses.subject(download.url)
        # Kept first, since an older load of this same file may have to be read again.
        sha256 = path and home.keep_raw(path).sha256
        is_new = not (sha256 and transaction.has_load(sha256))
        loads = (load for kind in _FETCHED_KINDS for load in transaction.loads(kind=kind))
        fetched = ((load, *addresses.subject(load.origin)) for load in loads if "://" in load.origin)
        earlier = [(load, place) for load, about, place in fetched if about == subject and load.sha256 != sha256]
        # A prefecture's quarter holds those of its municipalities.
        covered = [(load, place) for load, place in earlier if place == code or (is_new and place[:2] == code)]
        around = [load for load, place in earlier if is_new and len(code) == 5 and place == code[:2]]
        trace(transaction, home, around)
        take_back(transaction, home, [load for load, _ in covered])
        for place in {place for _, place in covered} - {code}:
            self._downloader.forget(download.name.replace(f"/{code}-", f"/{place}-"))

        account, brought = None, set[str]()
        if path:
            (account,) = load_into(transaction, home, [path], replace=is_new, origins={path: download.url})
            account.name = path.name
        if around:
            for load in transaction.loads(sha256=sha256):
                brought |= keys_of(transaction.connection, load.load_id)
        for load in around:
            gone = keys_of(transaction.connection, load.load_id, municipality_code=code) - brought
            transaction.withdraw_observations(load.load_id, gone)
        if covered:
            numbers = ", ".join(str(load.load_id) for load, _ in covered)
            say(f"{Path(download.name).name} has changed, and takes the place of load {numbers}.")
        return account

    def boundaries(self, codes: list[str]) -> list[str]:
        """Fetch boundaries, and return the codes that are not known to be wrong."""
        downloads = {code: addresses.boundaries(self._settings.boundaries_url, code) for code in codes}
        unknown = []
        for at, (code, download) in enumerate(downloads.items()):
            try:
                account = self._take(download)
            except DownloadError as error:
                urls = "".join(f"\n  {downloads[left].url}" for left in codes[at:])
                self.failures.append(f"Boundaries: {error}. Download by hand:{urls}")
                break
            if account:
                report([account])
            else:
                unknown.append(code)
                self.faults.append(
                    f"The {addresses.CENSUS_YEAR} census has no boundaries for {code}. Check the code; if the "
                    f"municipality is newer than that, fetch its prefecture, {code[:2]}. The address was {download.url}"
                )
        return [code for code in codes if code not in unknown]

    def land_prices(self, prefecture_codes: list[str]) -> None:
        wanted = {
            (survey, code): addresses.land_editions(self._settings.land_prices_url, survey, code, today())
            for code in prefecture_codes
            for survey in _SURVEYS
        }
        for at, ((survey, code), editions) in enumerate(wanted.items()):
            try:
                account = next(filter(None, map(self._take, editions)), None)
            except DownloadError as error:
                urls = "".join(f"\n  {left[0].url}" for left in list(wanted.values())[at:])
                self.failures.append(
                    f"Land prices: {error}. Download these by hand, or the newest listed at {_LAND_BY_HAND}:{urls}"
                )
                return
            if account:
                report([account])
            else:
                say(f"No edition of {_SURVEYS[survey]} was found for {code}. The newest would be {editions[0].url}")

    def stations(self) -> None:
        editions = addresses.railway_editions(self._settings.land_prices_url, today())
        try:
            account = next(filter(None, map(self._take, editions)), None)
        except DownloadError as error:
            self.failures.append(
                f"Stations: {error}. Download this by hand, or the newest N02 at {_LAND_BY_HAND}:\n  {editions[0].url}"
            )
            return
        if account:
            report([account])
        else:
            say(f"No edition of the stations (N02) was found. The newest would be {editions[0].url}")

    def sales(self, codes: list[str], key: str) -> None:
        first_year = today().year - self._settings.years
        for at, code in enumerate(codes):
            quarters = addresses.sales(self._settings.transactions_url, code, key, first_year, today())
            accounts: list[Account] = []
            try:
                with progress(f"Fetching the sales of {code}") as advance:
                    for done, quarter in enumerate(quarters):
                        advance(done, len(quarters))
                        accounts += filter(None, [self._take(quarter)])
            except Refused as error:
                self.faults.append(f"Sales: {error}, so the key in {KEY_VARIABLE} is wrong or has lapsed.")
                return
            except WrongAddress as error:
                self.failures.append(
                    f"Sales: {error}, so the API is not at {self._settings.transactions_url}. Correct "
                    f"fetch.transactions_url, or download the CSV files by hand:\n  {_SALES_BY_HAND}"
                )
                return
            except DownloadError as error:
                self.failures.append(
                    f"Sales: {error}. Download the CSV files for {', '.join(codes[at:])} by hand:\n  {_SALES_BY_HAND}"
                )
                return
            finally:
                if accounts:
                    name = f"Sales of {code} in {len(accounts)} of {len(quarters)} quarters"
                    report([reduce(Account.joined, accounts, Account(name))])
            if not accounts:
                say(f"The API has no sales of {code} since {first_year}.")

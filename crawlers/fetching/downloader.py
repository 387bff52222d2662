"""Gets one file at a time into a cache: slowly, with retries, and from where a broken transfer stopped."""

import json
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from pathlib import Path

import httpx
import tenacity

from crawlers.files.members import MAX_FILE_BYTES

ATTEMPTS = 5
LONGEST_WAIT_S = 120
FRESH_FOR_S = 24 * 3600
SETTLED_FOR_S = 180 * 24 * 3600
_TIMEOUT = httpx.Timeout(120, connect=10)
_TRANSIENT_STATUSES = (408, 429)
_NO_RESULTS = "検索結果がありません"
_LONGEST_REFUSAL = 4096


class DownloadError(Exception):
    """The message is the cause. It never holds a header or a server's own words, either of which may hold the key."""


class Refused(DownloadError):
    """The server does not accept the key."""


class WrongAddress(DownloadError):
    """There is no such API on the server."""


class _TransientError(DownloadError):
    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Download:
    """A file to get. `name` is its name in the cache, and ends in .zip or .json.

    An answer that was got after `settled`, a POSIX time, is kept for half a year, and an earlier one for a day.
    Without `settled`, a file never changes once it is published. An `awaited` file may not be published yet, and
    until it has been seen, a refusal or a web page in its place means the same as 404.
    """

    name: str
    url: str
    settled: float | None = None
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)
    awaited: bool = False


class Downloader:
    """Downloads into a cache. `pause_s` lies between any two requests, and doubles before each retry.

    `empty` names the downloads that the API has answered with an empty list. Its 404 may only mean "not yet".
    """

    def __init__(self, cache: Path, pause_s: float) -> None:
        self._cache, self._pause_s = cache, pause_s
        self._next_request = 0.0
        self.empty: set[str] = set()
        agent = f"chome-index/{version('chome-index')}"
        self._client = httpx.Client(headers={"User-Agent": agent}, timeout=_TIMEOUT, max_redirects=5)

    def close(self) -> None:
        self._client.close()

    def get(self, download: Download) -> Path | None:
        """The cached file, or None where the server has no such data."""
        path = self._cache / download.name
        absent = path.with_name(f"{path.name}.absent")
        if _is_fresh(path, download.settled):
            return path
        # The data may yet be published, so that answer is never kept for good, nor for another address.
        if _is_fresh(absent, float("inf")) and absent.read_text("utf-8") == download.url:
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TransientError),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=self._back_off,
            reraise=True,
        )
        if retrying(self._attempt, download, path):
            absent.unlink(missing_ok=True)
            return path
        absent.write_text(download.url, "utf-8")
        return None

    def forget(self, pattern: str) -> None:
        """Drop the cached files whose names match, so that they are asked for again."""
        for path in self._cache.glob(pattern):
            path.unlink()

    def _back_off(self, state: tenacity.RetryCallState) -> float:
        asked_s = getattr(state.outcome and state.outcome.exception(), "wait_s", 0)
        return float(max(asked_s, min(self._pause_s * 2 ** (state.attempt_number - 1), LONGEST_WAIT_S)))

    def _attempt(self, download: Download, path: Path) -> bool:
        time.sleep(max(0, self._next_request - time.monotonic()))
        part, awaited = _Part(path), download.awaited and not path.exists()
        headers = {**download.secrets, **(part.resuming_headers() or part.revalidating_headers())}
        if path.suffix == ".zip":
            headers["Accept-Encoding"] = "identity"
        try:
            # A redirect would carry the key to wherever it points.
            with self._client.stream(
                "GET", download.url, headers=headers, follow_redirects=not download.secrets
            ) as reply:
                if reply.status_code == 304 and path.exists():
                    path.touch()
                    return True
                if reply.status_code in (404, 410) and path.suffix == ".json" and not _says_no_results(reply):
                    raise WrongAddress(f"the server answered {reply.status_code}, and not that it has no results")
                if reply.status_code in (204, 404, 410) or (awaited and reply.status_code in (400, 403)):
                    part.discard()
                    return False
                if reply.status_code == 416:
                    part.discard()
                    raise _TransientError("the server cannot resume the download")
                _check_status(reply, keyed=bool(download.secrets))
                part.receive(reply)
        except (httpx.TransportError, httpx.DecodingError) as error:
            raise _TransientError(_describe(error)) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DownloadError(f"the address cannot be followed ({type(error).__name__})") from None
        finally:
            self._next_request = time.monotonic() + self._pause_s
        if not (has_data := part.finish(awaited)) and path.suffix == ".json":
            self.empty.add(download.name)
        return has_data


def _is_fresh(path: Path, settled: float | None) -> bool:
    if not path.exists() or settled is None:
        return path.exists()
    got = path.stat().st_mtime
    return time.time() - got < (SETTLED_FOR_S if got > settled else FRESH_FOR_S)


def _says_no_results(reply: httpx.Response) -> bool:
    """Whether a 404 means a quarter without sales. A wrong address gets 404 too, and only the body differs."""
    body = next(reply.iter_bytes(_LONGEST_REFUSAL), b"")
    with suppress(ValueError, RecursionError):
        return _NO_RESULTS in json.dumps(json.loads(body), ensure_ascii=False)
    return body.decode("utf-8", "replace").strip().startswith(_NO_RESULTS)


def _describe(error: Exception) -> str:
    if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
        return f"the server cannot be reached ({str(error) or 'timed out'})"
    return "the server stopped answering" if isinstance(error, httpx.TimeoutException) else "the transfer broke off"


def _check_status(reply: httpx.Response, *, keyed: bool) -> None:
    if reply.status_code in (200, 206):
        return
    cause = f"the server answered {reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    if reply.status_code == 401 and keyed:
        raise Refused(cause)
    if reply.status_code not in _TRANSIENT_STATUSES and reply.status_code < 500:
        raise DownloadError(cause)
    wait_s = _retry_after_s(reply.headers.get("Retry-After", ""))
    if wait_s > LONGEST_WAIT_S:
        raise DownloadError(f"{cause}, and asks to be left for {wait_s / 60:,.0f} minutes")
    raise _TransientError(cause, wait_s)


def _retry_after_s(header: str) -> float:
    if header.isdecimal():
        return float(header)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    return 0


class _Part:
    """A file on its way in. It can be resumed only while the server's mark for its version lies beside it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._part = path.with_name(f".{path.name}.part")
        self._version = path.with_name(f".{path.name}.version")
        self._cached_version = path.with_name(f".{path.name}.cached")

    def discard(self) -> None:
        self._part.unlink(missing_ok=True)
        self._version.unlink(missing_ok=True)

    def resuming_headers(self) -> dict[str, str]:
        if not (self._part.exists() and self._version.exists()):
            return {}
        return {"Range": f"bytes={self._part.stat().st_size}-", "If-Range": self._version.read_text("ascii")}

    def revalidating_headers(self) -> dict[str, str]:
        """Ask for the file only if it differs from the cached one. A mark is an entity tag in quotes, or a date."""
        if not (self._path.exists() and self._cached_version.exists()):
            return {}
        mark = self._cached_version.read_text("ascii")
        return {"If-None-Match" if mark.startswith('"') else "If-Modified-Since": mark}

    def receive(self, reply: httpx.Response) -> None:
        if reply.status_code == 200:
            self.discard()
            marks = (reply.headers.get(name, "") for name in ("ETag", "Last-Modified"))
            mark = next((mark for mark in marks if mark and mark.isascii() and not mark.startswith("W/")), None)
            # Ranges count the bytes as sent, and a compressed reply is stored unpacked.
            if mark and "Content-Encoding" not in reply.headers:
                self._version.write_text(mark, "ascii")
        with self._part.open("ab") as file:
            start = f"bytes {file.tell()}-"
            if reply.status_code == 206 and not reply.headers.get("Content-Range", "").startswith(start):
                self.discard()
                raise _TransientError("the server resumed the download at the wrong place")
            for block in reply.iter_bytes():
                if file.tell() + len(block) > MAX_FILE_BYTES:
                    self.discard()
                    raise DownloadError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20:,} MB")
                file.write(block)

    def finish(self, awaited: bool) -> bool:
        """Put the file in its place if it holds data. A maintenance page arrives with status 200 too."""
        try:
            has_data = self._has_data(awaited)
            if has_data:
                self._cached_version.unlink(missing_ok=True)
                self._part.replace(self._path)
                if self._version.exists():
                    self._version.replace(self._cached_version)
            return has_data
        finally:
            self.discard()

    def _has_data(self, awaited: bool) -> bool:
        if self._path.suffix == ".zip":
            if not (is_zip := zipfile.is_zipfile(self._part)) and not awaited:
                raise _TransientError("the server sent something other than a zip")
            return is_zip
        with suppress(ValueError, RecursionError):
            match json.loads(self._part.read_bytes()):
                case {"data": list(rows)}:
                    return bool(rows)
        raise _TransientError("the server sent something other than the API's data")

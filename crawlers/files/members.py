"""From the paths a user names to plain files on disk: folders are walked, and archives unpacked within limits."""

import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from crawlers.files.errors import FileError, quote

MAX_MEMBERS = 10_000
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_FILE_BYTES = 2**30
MAX_DEPTH = 3
# The most repetitive government files shrink about 40 times.
MAX_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 32 * 2**20

_JUNK = ("__MACOSX", "Thumbs.db", "desktop.ini")
_UNPACKING_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


@dataclass(frozen=True)
class Member:
    """A plain file. `name` is for messages, as in `sales.zip/2024.csv`; `path` is where its bytes are now."""

    name: str
    path: Path

    def head(self, size: int = 4096) -> bytes:
        try:
            with self.path.open("rb") as file:
                return file.read(size)
        except OSError as error:
            raise FileError(f"{self.name}: cannot be read ({error.strerror}).") from None

    def read(self) -> bytes:
        if self.path.stat().st_size > MAX_FILE_BYTES:
            raise FileError(f"{self.name}: larger than the limit of {MAX_FILE_BYTES >> 20:,} MB. Split it in parts.")
        return self.head(-1)


def list_files(paths: Iterable[Path]) -> list[Path]:
    """The files named and those in the folders named, once each, without hidden files and other systems' junk files."""
    files: dict[Path, Path] = {}
    for path in paths:
        if path.is_dir():
            found = sorted(file for file in path.rglob("*") if file.is_file() and not _is_junk(file.relative_to(path)))
            if not found:
                raise FileError(f"{path}: the folder holds no files.")
        elif path.is_file():
            found = [path]
        elif path.exists():
            raise FileError(f"{path}: not a plain file. Save the data to a file and name that.")
        else:
            raise FileError(f"{path}: no such file or folder.")
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


@contextmanager
def open_members(path: Path) -> Iterator[list[Member]]:
    """The file itself, or what it holds if it is a zip or gzip. Unpacked files last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="chome-") as scratch:
        yield list(_Unpacker(path, Path(scratch)).expand(Member(str(path), path), depth=0))


@contextmanager
def open_one(path: Path | str) -> Iterator[Member]:
    """The file, or the only one in its zip."""
    path = Path(path)
    if path.is_dir():
        raise FileError(f"{path}: this is a folder. Name one file.")
    with open_members(list_files([path])[0]) as members:
        if len(members) != 1:
            raise FileError(f"{path}: the zip holds {len(members)} files. Unpack it and name one.")
        yield members[0]


def is_workbook(member: Member) -> bool:
    if not member.head(4).startswith(b"PK") or not zipfile.is_zipfile(member.path):
        return False
    with zipfile.ZipFile(member.path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _is_junk(path: Path | PurePosixPath) -> bool:
    return any(part.startswith((".", "~$")) or part in _JUNK for part in path.parts)


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """A zip entry's name. Japanese Windows writes it in CP932 and macOS in UTF-8, and neither says so."""
    if not entry.flag_bits & 0x800:
        for encoding in ("utf-8", "cp932"):
            try:
                return entry.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return entry.filename


class _Unpacker:
    """Counts members and bytes over one archive and all those inside it."""

    def __init__(self, outermost: Path, scratch: Path) -> None:
        self._scratch = scratch
        self._allowed = min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, MAX_RATIO * outermost.stat().st_size))
        self._bytes = 0
        self._members = 0

    def expand(self, member: Member, depth: int) -> Iterator[Member]:
        head = member.head(4)
        is_zip = head in (b"PK\x03\x04", b"PK\x05\x06")
        if not is_zip and not head.startswith(b"\x1f\x8b"):
            yield member
            return
        if depth >= MAX_DEPTH:
            raise FileError(f"{member.name}: archives are nested more than {MAX_DEPTH} deep. Unpack it first.")
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            if is_workbook(member):
                with zipfile.ZipFile(member.path) as workbook:
                    self._admit(member, workbook.infolist())
                yield member
                return
            inner = self._unzip(member, folder) if is_zip else self._gunzip(member, folder)
        except _UNPACKING_ERRORS as error:
            raise FileError(f"{member.name}: the archive is damaged or cut short ({error}). Get it again.") from None
        for found in inner:
            yield from self.expand(found, depth + 1)

    def _admit(self, member: Member, entries: list[zipfile.ZipInfo]) -> None:
        """Refuse by the sizes that a zip declares, before any work. `zipfile` reads no further than those."""
        self._members += len(entries)
        if self._members > MAX_MEMBERS:
            raise FileError(f"{member.name}: holds more than the limit of {MAX_MEMBERS:,} files. Split it in parts.")
        self._spend(member, sum(entry.file_size for entry in entries))

    def _spend(self, member: Member, size: int) -> None:
        self._bytes += size
        if self._bytes > self._allowed:
            raise FileError(
                f"{member.name}: unpacks to more than the limit of {self._allowed >> 20:,} MB "
                f"({MAX_RATIO} times its size, and {MAX_UNPACKED_BYTES >> 30} GB at most). "
                "If you trust it, unpack it yourself and load the folder."
            )

    def _unzip(self, member: Member, folder: Path) -> list[Member]:
        found = []
        with zipfile.ZipFile(member.path) as archive:
            self._admit(member, archive.infolist())
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                inside = PurePosixPath(_entry_name(entry).replace("\\", "/"))
                if inside.is_absolute() or ".." in inside.parts or ":" in "".join(inside.parts[:1])[1:2]:
                    raise FileError(f"{member.name}: the member {quote(inside)} points outside the zip's own folder.")
                if entry.is_dir() or not inside.parts or _is_junk(inside):
                    continue
                if entry.flag_bits & 0x1:
                    raise FileError(f"{member.name}: the zip has a password. Unpack it yourself and load the folder.")
                target = folder / inside
                try:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    copy = target.open("xb")
                except OSError as error:
                    raise FileError(f"{member.name}: cannot unpack {quote(inside)} ({error.strerror}).") from None
                with copy, archive.open(entry) as source:
                    copy.writelines(_blocks(source))
                found.append(Member(f"{member.name}/{inside}", target))
        return found

    def _gunzip(self, member: Member, folder: Path) -> list[Member]:
        target = folder / member.path.stem
        with gzip.open(member.path) as source, target.open("wb") as copy:
            for block in _blocks(source):
                self._spend(member, len(block))
                copy.write(block)
        return [Member(member.name, target)]


def _blocks(source: IO[bytes] | BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: source.read(2**20), b"")

"""Reads what each release folder says of itself, and puts the releases in order."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from crawlers.price_kinds import INDEX_KINDS, PROPERTY_TYPES
from crawlers.price_kinds import PERIODS_PER_YEAR as PERIODS_PER_YEAR
from publishing.errors import ReleaseError

FORMAT = 1
_TOKYO = timezone(timedelta(hours=9))


@dataclass(frozen=True)
class Manifest:
    folder: Path
    release_id: str
    index_name: str
    market_code: str
    market_name: str
    property_type: str
    kind: str
    frequency: str
    periods: tuple[str, ...]
    as_of: date
    created_at: datetime
    simulated: bool
    sources: tuple[str, ...]
    frozen: bool
    overridden: tuple[str, ...]
    fingerprint: str | None = None

    @property
    def order(self) -> tuple[int, int]:
        """The sort key among a market's indexes. The first that has a place is the default for its folder."""
        return list(INDEX_KINDS).index(self.kind), PROPERTY_TYPES.index(self.property_type)

    @property
    def is_rent(self) -> bool:
        return INDEX_KINDS[self.kind].is_rent

    @property
    def yen_digits(self) -> int:
        """The `ndigits` to which yen are rounded in downloads."""
        return 1 - len(str(INDEX_KINDS[self.kind].rounding_yen))

    @property
    def caveat(self) -> str:
        """The checks that the release failed, if the operator published it all the same."""
        return "; ".join(self.overridden)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise ReleaseError(f"{path}: cannot be read as part of a release ({error}).") from error


def _one_of(fields: dict[str, Any], key: str, known: Sequence[str]) -> str:
    if fields[key] not in known:
        raise ValueError(f"{key} {fields[key]!r} is not one of {', '.join(known)}")
    return fields[key]


def read_manifest(folder: Path) -> Manifest:
    path = folder / "manifest.json"
    fields = read_json(path)
    try:
        if fields["format"] != FORMAT:
            raise ValueError(f"it has format {fields['format']!r}, and this version publishes format {FORMAT}")
        created_at = datetime.fromisoformat(fields["created_at"])
        return Manifest(
            folder=folder,
            release_id=fields["release_id"],
            index_name=fields["index_name"],
            market_code=fields["market_code"],
            market_name=fields["market_name"],
            property_type=_one_of(fields, "property_type", PROPERTY_TYPES),
            kind=_one_of(fields, "kind", list(INDEX_KINDS)),
            frequency=_one_of(fields, "frequency", list(PERIODS_PER_YEAR)),
            periods=tuple(fields["periods"]),
            as_of=date.fromisoformat(fields["as_of"]),
            created_at=created_at.astimezone(_TOKYO) if created_at.tzinfo else created_at.replace(tzinfo=_TOKYO),
            simulated=bool(fields["simulated"]),
            sources=tuple(fields["sources"]),
            frozen=fields.get("revision_policy") == "freeze",
            overridden=tuple(fields.get("overridden") or ()),
            fingerprint=fields.get("fingerprint"),
        )
    except KeyError as error:
        raise ReleaseError(f"{path}: {error.args[0]} is missing.") from error
    except (TypeError, ValueError) as error:
        raise ReleaseError(f"{path}: {error}.") from error


def _with_caveats(oldest_first: list[Manifest]) -> list[Manifest]:
    """Carry an override on to later releases of the same figures, for which version 0.1.0 did not record it."""
    carried = oldest_first[:1]
    for manifest in oldest_first[1:]:
        is_repeat = manifest.fingerprint and manifest.fingerprint == carried[-1].fingerprint
        inherits = is_repeat and not manifest.overridden
        carried.append(replace(manifest, overridden=carried[-1].overridden) if inherits else manifest)
    return carried


def arrange(folders: Sequence[Path]) -> list[list[list[Manifest]]]:
    """Return markets by code, each a list of indexes in tab order, each a list of releases, newest first."""
    histories: dict[str, list[Manifest]] = defaultdict(list)
    manifests = [read_manifest(Path(folder)) for folder in folders]
    for manifest in sorted(manifests, key=lambda m: (m.as_of, m.created_at, m.release_id), reverse=True):
        histories[manifest.index_name].append(manifest)

    def position(history: list[Manifest]) -> tuple[str, int, int, str]:
        newest = history[0]
        return newest.market_code, *newest.order, newest.index_name

    markets: dict[str, list[list[Manifest]]] = defaultdict(list)
    for history in sorted(histories.values(), key=position):
        markets[history[0].market_code].append(_with_caveats(history[::-1])[::-1])
    return list(markets.values())

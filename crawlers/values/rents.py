"""What a rental listing says: the rent, what is paid besides, and the type and height of the building."""

import re
from typing import Any

from crawlers.values.amounts import Amount, parse_price
from crawlers.values.building import parse_property_type
from crawlers.values.scope import ONE_BLOCK
from crawlers.values.text import NOT_GIVEN, fold, squeeze
from crawlers.values.units import YEN_IN

Columns = dict[str, Any]

LABELS = {
    "rent_yen": "賃料 家賃 月額賃料 月額家賃 賃料月額 募集賃料 賃貸料 月額 "
    "賃料/管理費 賃料/管理費等 賃料/共益費 家賃/管理費 家賃/共益費 賃料管理費等",
    "fee_yen": "管理費 共益費 管理費等 共益費等 管理費・共益費 共益費・管理費 管理・共益費 管理費/共益費",
    "deposit_yen": "敷金 敷 敷金/礼金 敷金・礼金 敷/礼 敷金/保証金",
    "key_money_yen": "礼金 礼",
    "building_storeys": "階建 階建て 総階数 建物階数 地上階数",
}
"""By field, as pages and tables have them. Where one names two fields, its value may give both."""

LOWEST_RENT_YEN, HIGHEST_RENT_YEN = 3_000, 10_000_000
HIGHEST_RENT_YEN_M2 = 50_000
"""Over twice what the dearest flats in Tokyo ask, and under the sale price of nearly any home."""

NOT_A_RENT = "is not a likely monthly rent"
FOR_SALE = "is for sale, not to let"

# No rent is so many 万円 or so few yen. Of a fee, the same holds at the second.
_BARE_RENT_IN_MAN, _BARE_FEE_IN_MAN = 1000, 30
_NUMBER = r"[0-9][0-9,]{0,11}(?:\.[0-9]{1,6})?"
_MONTHLY = re.compile(r"^(?:賃料|家賃|月額|月々|月)+:?|\(?/(?:月|month|mo)\)?|\(月額?\)")
_NOTHING = re.compile(
    r"[-―—–ー─]|0(?:\.0+)?(?:万?円|[ヶケかカヵ箇]?月)?|[な無]し|無料?|不要|ゼロ|(?:賃料に?|家賃に?)?(?:込み?|含む)"
)
_MONTHS = re.compile(rf"(?:賃料の?)?({_NUMBER})(?:[ヶケかカヵ箇]?月|months?)分?")
_FEE_BESIDE = re.compile(r"(?<=円)(?:/(?!月)|\+|\((?=[0-9-])|\(?(?:管理費|共益費|管理)[・/]?(?:共益費)?等?:?)(.+?)\)?$")
_NOT_A_HOME = re.compile(f"その他|店舗|事務所|オフィス|倉庫|駐車|土地|貸地|{ONE_BLOCK}|other|office|shop|parking")
_SOLD_TYPE = re.compile("中古|売|新築分譲|sale")


def parse_rent(text: str, unit: str = "") -> Columns:
    """`price_yen` from `8.5万円`, `月額85,000円` or a bare number, and `fee_yen` if it follows, as in `8.5万円/5000円`.

    `unit` is what a bare number is in. Where there is no rent, `note` says why.
    """
    plain = _MONTHLY.sub("", squeeze(text))
    beside = _FEE_BESIDE.search(plain)
    rent = _yen(plain[: beside.start()] if beside else plain, unit, _BARE_RENT_IN_MAN)
    if rent.value is None:
        return {"note": rent.note}
    if not LOWEST_RENT_YEN <= rent.value <= HIGHEST_RENT_YEN:
        return {"note": NOT_A_RENT.removeprefix("is ")}
    fee = parse_fee(beside[1]) if beside else None
    return {"price_yen": rent.value} | ({} if fee is None else {"fee_yen": fee})


def parse_fee(text: str, unit: str = "") -> float | None:
    """Yen a month. The portals' dash means that there is none, and an empty text that it is not known."""
    plain = _MONTHLY.sub("", squeeze(text))
    return 0.0 if _is_nothing(text, plain) else _yen(plain, unit, _BARE_FEE_IN_MAN).value


def parse_lump_sum(text: str, rent_yen: float | None, unit: str = "") -> float | None:
    """A deposit or key money in yen. A small bare number may be months or 万円, and is not known."""
    plain = squeeze(text)
    if _is_nothing(text, plain):
        return 0.0
    if months := _MONTHS.fullmatch(plain):
        return rent_yen and float(round(rent_yen * float(months[1].replace(",", ""))))
    yen = _yen(plain, unit, 0).value
    return yen if yen and yen >= LOWEST_RENT_YEN else None


def split_lump_sums(text: str) -> tuple[str, str]:
    """The deposit and the key money of `1ヶ月/なし` or `敷8万円 礼-`. Of any other text, the second is empty."""
    parts = re.split(r"[/／・]\s*(?:礼金?)?|礼金?", re.sub(r"^\s*敷金?", "", text[:100]))
    return (parts[0], parts[1]) if len(parts) == 2 else (text, "")


def parse_height(text: str) -> int | None:
    """Storeys above ground, from `13階建`, `地下1地上13階建`, `4階/13階建` or 平屋."""
    plain = squeeze(text)
    found = re.search(r"地上([0-9]{1,2})階|(?<![下0-9])([0-9]{1,2})階(?:地下[0-9]階)?付?建", plain)
    return int(found[1] or found[2]) or None if found else 1 if "平屋" in plain else None


def parse_rental_type(text: str) -> Columns:
    """`property_type`, and of a flat the `block_type` if the text tells it. Empty if the text names no type."""
    plain = squeeze(text).lower()
    if _SOLD_TYPE.search(plain) and "賃貸" not in plain:
        return {"property_type": "other", "note": FOR_SALE}
    if _NOT_A_HOME.search(plain):
        return {"property_type": "other", "note": "is not a house or a flat"}
    if re.search("アパート|ハイツ|コーポ|apaa?to", plain):
        return {"property_type": "condo"} | ({} if "マンション" in plain else {"block_type": "apato"})
    if re.search("マンション|man[st]ion|manshon", plain):
        return {"property_type": "condo", "block_type": "mansion"}
    if re.search("テラス|タウン|貸し?家|借家", plain):
        return {"property_type": "house"}
    found = parse_property_type(re.sub("賃貸(?:住宅|物件)?|(?:for)?rent(?:al)?", "", plain))
    return {"property_type": "other" if found == "land" else found} if found else {}


def building_name(text: str) -> str:
    """Empty where a portal has put a description in its place, as in `山手線 神田駅 13階建 築5年`."""
    return "" if re.search("(?:階建|平屋).*(?:築[0-9]+年|新築)|駅.*階建", squeeze(text)) else fold(text)


def _is_nothing(text: str, plain: str) -> bool:
    return bool(_NOTHING.fullmatch(plain or text.strip().replace("－", "-")))


def _yen(plain: str, unit: str, in_man_below: float) -> Amount:
    if not re.fullmatch(_NUMBER, plain):
        return parse_price(plain) if plain else Amount(note=NOT_GIVEN)
    number = float(plain.replace(",", ""))
    yen = round(number * YEN_IN.get(unit, 1e4 if number < in_man_below else 1))
    return Amount(float(yen)) if yen else Amount(note="not a positive number")

"""Which field a portal's label, or a table's column name, stands for."""

import re
from functools import lru_cache

from crawlers.values.text import fold, squeeze

REVISED_PRICES = "新価格 現在価格 改定価格 改定後価格 変更後価格 値下げ後価格"
_LABELS = {
    "source": "取得元 情報元 サイト サイト名 媒体 portal site",
    "source_id": "物件番号 物件id 物件no 管理no 物件管理no お問合せ番号 問い合わせ番号 物件コード 物件管理番号 "
    "登録番号 登録no 空き家番号 管理番号 お問い合わせ番号 問合せ番号 id listing_id",
    "kind": "価格区分 価格種別 price_kind",
    "date": "取得日 取得日時 取得年月日 掲載日 調査日 確認日 日付 年月日 成約日 成約年月日 契約日 取引日 seen_on",
    "property_type": "種別 物件種別 物件種目 種目 種類 物件種類 物件タイプ 物件区分 type",
    "price_yen": "価格 販売価格 物件価格 売買価格 売出価格 売り出し価格 売却価格 希望価格 売却希望価格 販売金額 "
    "分譲価格 税込価格 販売価額 売価 売値 ご提示価格 販売予定価格 物件金額 価格総額 成約価格 総額 販売総額 総額価格 "
    "合計価格 土地建物価格 土地建物総額 土地・建物価格 土地+建物価格 セット価格 "
    f"土地建物セット価格 土地建物合計 {REVISED_PRICES} price",
    "land_price_yen": "土地価格 土地代 土地代金 土地金額 土地販売価格 土地分価格",
    "building_price_yen": "建物価格 建物代 建物代金 建物金額 建物販売価格 建物本体価格 建物分価格",
    "address": "所在地 物件所在地 所在 住所 物件住所 住居表示 所在地番 所在地住所 所在地・地番 location",
    "access": "交通 沿線・駅 沿線駅 沿線/駅 アクセス 交通アクセス 交通機関 交通手段 交通の便 主要交通 交通1 最寄交通 "
    "路線・駅 最寄駅・交通 交通・アクセス 最寄り交通機関 沿線名・駅名 駅・徒歩 沿線・最寄駅 沿線・最寄り駅",
    "line": "沿線 路線 沿線名 路線名",
    "station": "駅 駅名 最寄駅 最寄り駅 最寄りの駅 最寄駅名",
    "walk_min": "徒歩 駅徒歩 徒歩分 徒歩分数 駅徒歩分",
    "bus_min": "バス バス分 バス分数 バス乗車時間",
    "land_m2": "土地面積 敷地面積 土地 敷地 地積 区画面積 土地公簿面積 土地坪数 敷地坪数 land_area",
    "floor_m2": "建物面積 専有面積 延床面積 延べ床面積 延べ面積 延面積 建物延面積 建物延床面積 建物延べ面積 床面積 "
    "占有面積 住居専有面積 専有 建物 延床 延べ床 建物延床 総床面積 居住面積 建物坪数 延床坪数 floor_area",
    "area": "面積 広さ",
    "built_year": "築年月 築年 建築年 建築年月 建築年月日 築年月日 完成時期 完成年月 完成年 完成 建築月 建物完成年月 "
    "完成予定 完成予定年月 竣工 竣工年月 竣工年 竣工時期 建築時期 建築年次 新築年月 完成日 築年数 built",
    "layout": "間取り 間取 間取りタイプ 間取タイプ",
    "storey": "所在階 所在階数 階 階数",
    "building": "物件名 建物名 マンション名 物件名称 建物名称",
    "structure": "構造 建物構造 構造・工法 構造・階建て 構造・階建 構造・規模 構造規模 階数構造 構造階数 主要構造",
    "tenure": "土地権利 権利 権利形態 土地の権利形態 敷地の権利形態 敷地権利 土地の権利 敷地の権利 土地権利形態 "
    "権利関係 権利の種類 権利種別",
    "zoning": "用途地域 用途地域等",
    "road": "接道状況 接道 接面道路 前面道路 道路 私道負担・道路 接道方向/幅員 道路幅員 道路付け",
    "ratios": "建ぺい率・容積率 建ぺい率/容積率 建ぺい率容積率 建ぺい/容積率",
    "coverage_pct": "建ぺい率",
    "far_pct": "容積率",
    "lon": "経度 lng longitude",
    "lat": "緯度 latitude",
}
FIELDS = {label: field for field, labels in _LABELS.items() for label in (field, *labels.split())}
_JAPANESE = sorted((label for label in FIELDS if not label.isascii()), key=len, reverse=True)
LABEL_PATTERN = f"(?:{'|'.join(map(re.escape, _JAPANESE))})"
"""Any Japanese label, for finding one in running text."""

# Labels that each portal words a little differently.
_FAMILIES = {
    "tenure": re.compile("(?:土地|敷地)の?権利?(?:の?(?:種類|種別|形態|区分|内容|関係))"),
    "storey": re.compile("(?:所在階数?|階数?)[/・](?:建物|地上|総)?(?:階建て?|階数)"),
    "structure": re.compile("(?:建物の?)?構造(?:[/・]?(?:階建て?|階数|規模))?"),
    "built_year": re.compile("(?:築年月|建築年月?|築年)[/・]築年数"),
}
_DECORATION = re.compile(r"\(.*?\)|\[.*?\]|※.*|ヒント$|^[■□●○◆◇▼▶・*【]+|[:/】?.]+$")
_PART_IN_REMARK = re.compile(r"[(\[](?:うち)?(?:(土地)|建物)(?:分|部分|のみ|代)?[)\],、・](?!建物|土地)")

OTHER_PRICE = (
    "前回|前月|前週|以前|過去|当初|初回|初期|(?:変更|改定|値下げ?|値引き?)前|旧|元の?(?=価|販)|新築時|分譲時|購入時?|査定|参考|相場"
    "|想定|推定|平均|月額|月々"
)
OTHER_PRICE_WORDS = (
    "prev|previous|prior|old|original|orig|initial|former|first|was|before(?! tax)|estimated?|average|avg|monthly"
)
_NOT_THE_PRICE = re.compile(
    rf"[(\[].*(?:{OTHER_PRICE}|単価|当た?り|あたり|/(?:m2|坪|平米)|ドル|(?<![a-z])(?:{OTHER_PRICE_WORDS}|usd|eur)(?![a-z]))"
)


def is_other_price(label: str) -> bool:
    """Whether a remark makes a price another than the present one in yen, as in `価格（前回）`."""
    return bool(re.search("[価額]|price", label.lower()) and _NOT_THE_PRICE.search(fold(label).lower()))


@lru_cache(maxsize=4096)
def field_for(label: str) -> str | None:
    """The field for `販売価格`, `価格 ヒント`, `土地面積（公簿）` or `price_yen`; None for any other label.

    `price_yen` is the whole price. 土地価格 and 建物価格 are `land_price_yen` and `building_price_yen`.
    """
    if is_other_price(label):
        return None
    plain = _DECORATION.sub("", squeeze(label).lower())
    field = FIELDS.get(re.sub("建[ペ蔽]い?率", "建ぺい率", plain))
    if field == "price_yen" and (part := _PART_IN_REMARK.search(squeeze(label))):
        return "land_price_yen" if part[1] else "building_price_yen"
    return field or next((name for name, pattern in _FAMILIES.items() if pattern.fullmatch(plain)), None)

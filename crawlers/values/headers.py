"""What a listing table's header means. Tables take more names than pages do: those that programs give their columns."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from crawlers.records import CENSORED_COLUMNS, RECORD_COLUMNS
from crawlers.values import labels, rents
from crawlers.values.text import fold
from crawlers.values.units import M2_IN, METRES_IN, MINUTES, OTHER_CURRENCY, YEN_IN, split_unit, words_of


@dataclass(frozen=True)
class Header:
    """A header's meaning. Of a field's columns the lowest `rank` is read first. With no `field`, `note` may say why.

    `kind` is the kind of price that the header implies, and `end` is `low` or `high` for one end of a range.
    """

    field: str | None = None
    unit: str = ""
    rank: int = 0
    kind: str = ""
    end: str = ""
    note: str = ""


PRICE_PARTS = ("land_price_yen", "building_price_yen")
ADDRESS_PARTS = ("prefecture", "municipality", "ward", "town", "chome")
UNCERTAIN = 30
"""From this rank on, a date is not that of the sighting, and a column may hold something other than its field."""
OWN_NAME = -50
"""The rank of the records' own column names."""

# Names are in lower case and run together. Those of the portals need to be here only for their rank or kind.
_NAMES = {
    Header("source"): "sourcename sourcesite sitename portalname",
    Header("source_id", rank=-1): "物件番号 物件id 物件no 物件コード listingid propertyid bukkenid bukkenno listingno "
    "propertyno listingnumber propertynumber propertycode bukkencode",
    Header("source_id", rank=1): "id externalid itemid",
    Header("kind"): "pricetype",
    Header("date", rank=-1): "取得日 取得日時 取得年月日 調査日 確認日 確認日時 最終確認日 情報確認日 収集日 収集日時 "
    "観測日 クロール日 クロール日時 スクレイピング日 データ取得日 情報取得日 seenon seenat lastseen lastseenat "
    "lastseendate lastchecked snapshotdate asof asofdate "
    + " ".join(
        f"{verb}{ending}"
        for verb in ("scraped", "crawled", "fetched", "retrieved", "collected", "observed", "checked", "captured")
        for ending in ("", "at", "on", "date", "time")
    )
    + "".join(f" {verb}date {verb}time {verb}timestamp" for verb in ("scrape", "crawl", "fetch"))
    + " datescraped datecollected 取得時刻 taken takenat",
    Header("date", rank=UNCERTAIN): "更新日 更新日時 情報更新日 最終更新日 価格更新日 価格変更日 価格改定日 情報提供日 "
    "updated updatedat updatedon updateddate updatedate lastupdated datemodified timestamp",
    Header("date", rank=UNCERTAIN + 1): "掲載日 掲載開始日 初回掲載日 登録日 登録年月日 情報登録日 公開日 情報公開日 "
    "listedat listedon listeddate listingdate datelisted postedat postedon posteddate dateposted publishedat "
    "publisheddate firstseen firstseenat createdat dateadded",
    Header("date", kind="contract"): "成約日 成約年月日 成約年月 成約時期 契約日 契約年月日 売買契約日 売買日 売却日 "
    "契約締結日 成約日付 契約年月 売買年月日 売却年月日 売却年月 取引年月 transactiondate "
    "取引日 取引年月日 contractdate contractedat solddate soldat soldon datesold saledate closingdate closedate",
    Header("property_type", rank=-1): "物件種目 種目",
    Header("property_type"): "hometype housetype estatetype bukkentype 物件の種類 物件カテゴリ propertycategory "
    "propertykind",
    Header("property_type", rank=UNCERTAIN): "category listingtype buildingtype カテゴリ カテゴリー 分類 区分 タイプ "
    "建物種別 建物種類",
    Header("price_yen", rank=-20): labels.REVISED_PRICES,
    Header("price_yen", rank=-10): "総額 価格総額 販売総額 販売価格総額 総額価格 合計価格 合計金額 総価格 totalprice "
    "pricetotal 土地建物合計 土地建物セット価格",
    Header("price_yen"): "金額 値段 saleprice salesprice sellingprice propertyprice pricing kakaku "
    # Beside another price, these do not say which is the present one.
    "価格1 価格2 price1 price2 値下げ価格 値下価格 lastprice finalprice",
    Header("price_yen", kind="asking"): "販売価格 販売金額 販売価額 販売予定価格 売出価格 売出し価格 売り出し価格 "
    "希望価格 売却希望価格 募集価格 掲載価格 askingprice listprice listingprice listedprice",
    Header("price_yen", kind="contract"): "成約価格 成約金額 成約額 契約価格 契約金額 取引価格 soldprice "
    "contractprice closingprice closeprice transactionprice dealprice",
    Header("land_price_yen"): "landprice priceland 価格土地 土地部分価格 土地のみ価格",
    Header("building_price_yen"): "buildingprice pricebuilding 価格建物 建物部分価格",
    Header("address", rank=-1): "所在地 物件所在地 fulladdress addressfull propertyaddress addressja addressjp",
    Header("address", rank=1): "住所 addr streetaddress addressline shozaichi",
    Header("address", rank=2): "location addressen",
    Header("prefecture"): "都道府県 都道府県名 県名 prefecture pref prefcode prefecturecode addressregion",
    Header("municipality"): "市区町村 市区町村名 市町村 市町村名 区市町村 市区郡 municipality city addresslocality",
    Header("ward"): "区 区名 行政区 ward",
    Header("town"): "町名 町丁目 町丁目名 町名丁目 町域 町字 大字 地区名 town district neighborhood neighbourhood",
    Header("chome"): "丁目 chome",
    Header("municipality_code"): "市区町村コード 市町村コード 自治体コード citycode jiscode",
    Header("access"): "transport transportation transit traffic stationaccess stationinfo stationline kotsu",
    Header("line"): "trainline railwayline railline railway stationsline",
    Header("station"): "neareststation closeststation station1 stations 最寄駅1 最寄り駅1 最寄駅名称 eki",
    Header("walk_min"): "walk walking walktime walkingtime walktostation stationwalk timetostation minutestostation "
    "tostation stationswalk neareststationwalk walkfromstation minuteswalk toho "
    "徒歩時間 最寄駅徒歩 最寄り駅徒歩 駅から徒歩 "
    "駅まで徒歩 駅徒歩時間 徒歩距離 walkdistance walkingdistance",
    Header("bus_min"): "bus bustime",
    Header("station_m"): "駅距離 駅からの距離 駅までの距離 最寄駅距離 最寄り駅距離 最寄駅からの距離 "
    "最寄駅までの距離 stationdistance distancetostation distancefromstation neareststationdistance",
    Header("land_m2"): "landsize lotsize lotarea plotsize plotarea sitearea arealand tochimenseki",
    Header("land_m2", rank=2): "土地 敷地 land lot",
    Header("floor_m2", rank=-4): "専有面積 占有面積 住居専有面積 専有 exclusivearea occupiedarea unitarea "
    "unitsize senyumenseki",
    Header(
        "floor_m2", rank=-2
    ): "延床面積 延べ床面積 延べ面積 延面積 建物延面積 建物延床面積 建物延べ面積 延床 延べ床 延 "
    "建物延床 総床面積 totalfloorarea grossfloorarea",
    Header("floor_m2"): "buildingarea buildingsize floorsize floorspace livingarea livingspace housesize housearea "
    "areafloor areabuilding tatemonomenseki",
    Header("floor_m2", rank=2): "建物",
    Header("area"): "size menseki",
    Header("built_year"): "construction yearbuilt buildyear builtdate builddate datebuilt builtat builtin "
    "builtyearmonth builtym buildingyear constructionyear constructiondate yearofconstruction completionyear "
    "completiondate yearofbuild constructed chikunen",
    Header("built_month"): "築月 buildmonth",
    Header("age_years"): "築年数 築後年数 経過年数 age ageyears buildingage buildingageyears propertyage yearsold",
    Header("layout"): "floorplan roomlayout madori",
    Header("storey", rank=-1): "所在階 所在階数 floornumber floorno floorlevel floorposition unitfloor",
    Header("storey", rank=1): "階数 floor story",
    Header("building"): "buildingname propertyname mansionname condoname",
    Header("structure"): "buildingstructure structuretype constructiontype",
    Header("tenure"): "ownership ownershiptype landrights landright landtenure rights",
    Header("zoning"): "zone zoningtype usezone usedistrict landusezone",
    Header("land_shape"): "土地形状 土地の形状",
    Header("frontage_m"): "間口 frontage",
    Header("road_m"): "roadwidth 前面道路幅員 接道幅員 幅員",
    Header("road_direction"): "接道方向 接道方位 前面道路方位",
    Header("coverage_pct"): "buildingcoverage buildingcoverageratio coverageratio coverage bcr",
    Header("far_pct"): "floorarearatio far",
    Header("lon"): "long",
    Header("note"): "note",
}
_OF_RENTALS = {
    Header("rent_yen"): "rent rentprice rentfee monthlyrent rentalprice yachin chinryo",
    Header("fee_yen"): "fee managementfee maintenancefee adminfee administrationfee administration commonfee "
    "servicefee kanrihi",
    Header("deposit_yen"): "deposit securitydeposit shikikin",
    Header("key_money_yen"): "keymoney gratuity reikin",
    Header("building_storeys"): "totalfloors buildingfloors buildingstories totalstories 建物高さ",
    Header("building_id"): "建物番号 建物id 棟番号 buildingid",
}
_UNITS_OF = {
    **dict.fromkeys(("price_yen", *PRICE_PARTS), (*YEN_IN, OTHER_CURRENCY)),
    **dict.fromkeys(("rent_yen", "fee_yen", "deposit_yen", "key_money_yen"), (*YEN_IN, OTHER_CURRENCY)),
    **dict.fromkeys(("land_m2", "floor_m2", "area"), tuple(M2_IN)),
    **dict.fromkeys(("walk_min", "station_m"), (*METRES_IN, MINUTES)),
    **{"bus_min": (MINUTES,), "frontage_m": ("m",), "road_m": ("m",), "road": ("m",)},
}
_UNIT_OF_ENDING = {"yen": "円", "m2": "m2", "min": MINUTES, "m": "m"}
_OWN = {
    name.replace("_", ""): Header(
        name, _UNIT_OF_ENDING.get(re.sub("_(low|high)$", "", name).split("_")[-1], ""), OWN_NAME
    )
    for name in RECORD_COLUMNS
    if name != "record_key"
}
KNOWN = {words_of(label).replace(" ", ""): Header(field) for label, field in labels.FIELDS.items()}
KNOWN |= {name: header for header, names in _NAMES.items() for name in names.split()} | _OWN
_RENTAL = {
    words_of(one).replace(" ", ""): Header(field) for field, some in rents.LABELS.items() for one in some.split()
}
_RENTAL |= {name: header for header, names in _OF_RENTALS.items() for name in names.split()}

_MEASURED = ("land_m2", "floor_m2", "area")
_RANGED = ("price_yen", "area", *CENSORED_COLUMNS)
# Words that qualify a name: in Japanese, in Latin letters, the fields that they go with, and what they change.
_QUALIFIERS: list[tuple[str, str, tuple[str, ...] | None, dict]] = [
    (labels.OTHER_PRICE, labels.OTHER_PRICE_WORDS, ("price_yen",), {"field": None, "note": "not the present price"}),
    ("現在の?|最新|今回|現行|(?:変更|改定|値下げ?|値引き?)後|改定|[現新](?=価|販)| [現新]$",
     "current|latest|new|now|revised|reduced", ("price_yen",), {"rank": -20}),
    ("最終|最新|直近", "last|latest", ("date",), {}),
    ("初回|最初の?", "first", ("date",), {"rank": UNCERTAIN + 2}),
    ("税込み?", r"tax included|incl\w* tax|with tax", ("price_yen",), {"rank": -5}),
    ("税抜き?|税別|本体", r"excl\w* tax|before tax", ("price_yen",), {"rank": 5}),
    ("下限|最低|最小|最安|から$| 自$", "min|minimum|lo|low|lower|lowest|from", _RANGED, {"end": "low"}),
    ("上限|最高|最大|まで$| 至$", "max|maximum|hi|high|upper|highest|to", _RANGED, {"end": "high"}),
    ("実測|壁芯", "measured", _MEASURED, {"rank": -1}),
    ("公簿|登記簿?|内法", "registered", _MEASURED, {"rank": 1}),
    ("数値|表示|表記", "text|raw|str|string|value|amount|num|numeric|int|display|label|name|pct|percent", None, {}),
]  # fmt: skip
_PER_AREA = re.compile(
    r"単価|あたり|当たり|当り|/ ?(?:m2|坪|平米|sqm|tsubo)|(?<![a-z])per(?![a-z])|^(?:坪|m2|平米|tsubo)"
)
# In a nested record, what stands under these is not said of the home.
_OF_ANOTHER = re.compile(
    "agen|broker|compan|shop|store|office|seller|owner|contact|fee|cost|rent|park|near|similar|histor|loan|tax|school"
    "|balcon|road|station|estimat|market|average|prev|old|search|query|filter|会社|店舗|業者|費|賃|駐車|周辺|道路|相場"
)
_WRAPPER = re.compile("data|node|item|property|listing|attributes|fields|details?|info|basic|meta|物件(概要|情報)?")
_IN_OTHER_AREA_UNIT = re.compile(
    "(面積|地積|広さ|area|size) ([畳帖反畝]数?|ヘクタール|アール|ha|a|hectares?|acres?|jo|tatami)$"
)
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|※.*")
_TO_THE_STATION = ("駅", "最寄駅", "station", "駅まで", "駅から", "最寄駅まで", "access")
_MEANS_LITTLE_ALONE = ("source_id", "source", "kind", "property_type", "date", "note")


@lru_cache(maxsize=4096)
def read_header(label: str) -> Header:
    """What a header means. A mapped one is written `TARGET [own header]`, and its own unit still counts."""
    if (mapped := re.fullmatch(r"(.+) \[(.+)\]", label)) and (target := read_header(mapped[1])).field:
        own = split_unit(mapped[2])[1]
        if own in _UNITS_OF.get(target.field, ()) and (not target.unit or target.rank == OWN_NAME):
            return _in_unit(replace(target, unit=""), own)
        return target
    # A header that a table repeats has its column's number added.
    path = re.sub(r"^_source\.|\.[0-9]+$", "", label).split(".")
    header = _read(" ".join(path))
    for start in range(1, len(path)):
        if header.field or header.note or _OF_ANOTHER.search(path[start - 1].lower()):
            break
        header = _read(" ".join(path[start:]))
        if not _WRAPPER.fullmatch(path[start - 1].lower()):
            header = Header() if header.field in _MEANS_LITTLE_ALONE else replace(header, rank=header.rank + 3)
    return header


@lru_cache(maxsize=4096)
def read_any_header(label: str) -> Header:
    """As `read_header`, with the headers that mean something only in a table of homes to let."""
    if (header := read_header(label)).field:
        return header
    target = re.sub(r" \[.+\]$|\.[0-9]+$", "", label)
    words, unit = split_unit(target)[0], split_unit(label)[1]
    names = (words, words_of(target), words_of(_REMARK.sub("", fold(target))))
    found = next(filter(None, (_RENTAL.get(name.replace(" ", "")) for name in names)), None)
    if not found or _PER_AREA.search(fold(label)) or re.search("年[額間]|想定|annual|year", label):
        return header
    return _in_unit(found, unit if unit in _UNITS_OF.get(found.field or "", ()) else "")


def _read(label: str) -> Header:
    whole = words_of(label)
    if own := _OWN.get(whole.replace(" ", "")):
        return own
    if re.search("[価額]|price", whole) and (_PER_AREA.search(whole) or _PER_AREA.search(fold(label))):
        return Header(note="a unit price")
    if _IN_OTHER_AREA_UNIT.search(whole):
        return Header(note="not in ㎡, 坪 or square feet")
    words, unit = split_unit(label)
    header = _qualified(words) or Header()
    if unit and (words, unit in M2_IN) in (("", True), ("floor", True), ("building", True)):
        header = Header("floor_m2" if words else "area")
    elif header.end == "low" and header.field == "walk_min" and "min" in words.split():
        header, unit = replace(header, end=""), MINUTES
    elif not header.field and words.endswith(" min") and (timed := _qualified(words.removesuffix(" min"))):
        header, unit = timed, MINUTES
    elif words in _TO_THE_STATION and (unit == MINUTES or unit in METRES_IN):
        header = Header("station_m")
    if header.note or (header.field and (not unit or unit in _UNITS_OF.get(header.field, ()))):
        return _in_unit(header, unit)
    if known := KNOWN.get(whole.replace(" ", "")):
        return known
    # What is left of 価格（相談可） or 築年月（和暦） without its remark.
    header = KNOWN.get(words_of(_REMARK.sub("", fold(label))).replace(" ", "")) or Header()
    field = labels.field_for(label)
    if field and header.field not in (field, "age_years") or not field and labels.is_other_price(label):  # noqa: RUF021
        header = Header(field)
    return _in_unit(header, unit if unit in _UNITS_OF.get(header.field or "", ()) else "")


def _qualified(words: str) -> Header | None:
    if known := KNOWN.get(words.replace(" ", "")):
        return known
    for japanese, latin, fields, changes in _QUALIFIERS:
        rest = re.sub(rf"{japanese}|(?<![a-z])(?:{latin})(?![a-z])", " ", words).strip()
        if rest != words and (header := _qualified(rest)) and (fields is None or header.field in fields):
            rank = 0 if header.rank == OWN_NAME else header.rank
            return replace(header, **changes | {"rank": rank + changes.get("rank", 0)})
    return None


def _in_unit(header: Header, unit: str) -> Header:
    if unit == OTHER_CURRENCY:
        return Header(note="not in yen")
    if header.field == "station_m" and unit == MINUTES:
        return Header("walk_min", unit)
    # An area in another unit is usually worked out from that in ㎡, and rounded.
    rank = header.rank + 10 if unit in ("坪", "sqft") else header.rank
    return replace(header, unit=unit or header.unit, rank=rank)

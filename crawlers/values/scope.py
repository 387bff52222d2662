"""Signs that an advert is not for the sale of one home: it is sold, to let, or a whole block or shop."""

import re

from crawlers.values.text import fold, squeeze

HIGHEST_RENT_LIKE_YEN = 200_000
"""A building offered for less, with nothing to say that it is for sale, is far more often let by the month."""

HINT_OF_SOLD = re.compile("約|済|売却|完売|御礼|終了|(?i:sold)|ＳＯＬＤ")
"""In every text that `says_sold`, and far quicker to look for."""

TO_LET = "is to let, not for sale"
SOLD = "is marked as sold"
LIKE_A_RENT = "is too low to be told from a monthly rent"

_LET = (
    r"賃貸(?:借|のみ|希望|物件|可)?|貸し?(?:家|地|土地|出し?|間|店舗)?|貸(?:したい|します)|借家"
    r"|(?:for)?rent(?:al)?|tolet"
)
_SALE = r"売[買却り]?(?:のみ|希望|物件|可)?|売(?:りたい|ります)|販売|譲渡|(?:for)?sale|buy"
_DEAL = re.compile(rf"[【\[(]?(?:(?:{_LET}|{_SALE})(?:[・/、,]|また?は|又は|or)?){{1,2}}[】\])]?")
# Under these labels 賃貸 is the present use of a home, or the tenure of its land.
_NOT_THE_DEAL = re.compile("現況|現状|状況|状態|用途|権利|駐車|利用履歴")
_SOLD = (
    r"(?:ご?(?:成約|契約)|売約|売却|販売)(?:済み?|御礼)|ご?成約|完売(?:御礼)?|(?:販売|掲載|募集)終了"
    r"|SOLD ?(?:OUT)?"
)
_OPENS, _CLOSES = r"[【\[(<〈《≪『★☆■◆●※*]", r"[】\])>〉》≫』★☆■◆●※*]"
_ONLY_SOLD = re.compile(
    rf"{_OPENS}* ?(?:{_SOLD})!* ?{_CLOSES}*"
    r"|(?:おかげ[さ様]ま?で、?)?(?:(?:この|こちらの|本|当)物件は、?)?(?:おかげ[さ様]ま?で、?)?(?:すでに|既に)?ご?"
    r"(?:(?:成約|売約|売却|完売)(?:済み?です|(?:済み?)?[とに]なりました|(?:いた|致)?しました)|(?:販売|掲載)を?終了(?:いた|致)?しました)"
    r"(?:[。!].*)?",
    re.I,
)
# "2号棟(成約済)" is of the house next door, and "【成約済】の物件は…" explains the badge.
_SOLD_AMONG_WORDS = re.compile(
    rf"(?<![棟画])(?<!号地){_OPENS} ?(?:{_SOLD})!* ?{_CLOSES}(?![のはとをも])"
    rf"|^(?!ご?成約 )(?:{_SOLD})[ !:/](?<!終了.)|(?<![棟画])(?<!号地) (?!ご?成約$)(?:{_SOLD})!*$",
    re.I,
)
_NOT_OF_THE_HOME = re.compile("駐車|賃貸|賃借|保険|保証|区画|号棟|特典|周辺|近隣|終了$")
_OTHER_CONTRACT = re.compile(r"(?<=.)(?<![【ご])契約済")

SHARE = "a share"
HINT_OF_OTHER = (
    "持ち?分|分の|[0-9０-９][/／][0-9０-９]{1,2}$|[0-9０-９][%％]$|[一1１]棟|店舗|事務所|倉庫|工場|ビル|アパート|旅館|ホテル"
    "|底地|(?i:share|whole|entire|office|shop|store|warehouse|factory)"
)
"""In every text for which `other_than_a_home` has an answer, and far quicker to look for."""

_FRACTION = r"([0-9]{1,9})分の([0-9]{1,9})|([0-9]{1,9})/([0-9]{1,9})|([0-9]{1,3}(?:\.[0-9]+)?)%"
_SHARE = re.compile(
    rf"(?:(?:{_FRACTION})の?(?:共有)?)?持ち?分(?:割合)?[:(]?(?:{_FRACTION}|(?P<sold>のみ|の?(?:売買|売却|販売|譲渡)|売り|物件))?"
)
# A flat comes with a small share in its land.
_LEAST_SHARE_OF_A_HOME = 1 / 4
_SHARE_LABEL = re.compile("(?:共有|所有|売却|売買)?持ち?分(?:割合)?|(?i:share)")
_OF_SOMETHING_ELSE = re.compile(
    "私道|道路|通路|敷地|土地(?:の?権利|の?共有|持)|ゴミ|ごみ|駐車|共用|集会|周辺|近隣|会社|取扱|業者|最適|権利"
)
ONE_BLOCK = r"(?<![全定り終ト0-9])[一1]棟"
"""一棟 or 1棟 as a whole block, and not as a count of houses, as in 全1棟 or 残り1棟."""
_BLOCK_FOR_SALE = re.compile(
    rf"{ONE_BLOCK}(?:売り?|一括)(?!主)|^[【(]?売?り?{ONE_BLOCK}(?:マンション|アパート|ビル|物件|もの)?[】)]?$"
)
_BLOCK = re.compile(
    rf"{ONE_BLOCK}(?:売|一括|収益|マンション|アパート|ビル|物件|もの)|(?:マンション\(?一|(?:アパート|ビル)\(?[一1])棟(?!\)?[0-9])"
    rf"|[【(]{ONE_BLOCK}[】)]|(?:(?<![販分読])売り?|収益)(?:アパート|ビル)(?!用地)"
)
_PREMISES = "(?:店舗|事務所|倉庫|工場|旅館|ホテル)"
_PREMISES_FOR_SALE = re.compile(
    rf"(?<![販分読])売り?{_PREMISES}(?![付併兼用])|[【(]{_PREMISES}[】)]|(?:住宅|住居|居宅)付き?{_PREMISES}"
    rf"|区分(?:所有)?{_PREMISES}|店舗[・/兼]事務所(?![付併兼可]|に|と)"
)
_GROUND_ONLY = re.compile("^(?!.*(?:借地|賃借|地上権)).*底地(?!権?[付込所者も]|との|購入|買)")
_IN_ENGLISH = {
    SHARE: re.compile(r"(?:[0-9]/[0-9]+|[0-9]%|half|fractional)(?:ownership)?share(?!d|house)"),
    "a whole block": re.compile("(?:whole|entire)(?:apartment|residential|office)?(?:building|block)"),
}
_OWNERSHIP_LABEL = re.compile("権利(?:形態|関係)?|所有(?:形態|権)|(?i:ownership)")
_ONLY_PREMISES = re.compile(f"(?:(?:{_PREMISES}|office|shop|store|warehouse|factory)[・、,/兼]?)+", re.IGNORECASE)
_CATEGORY_LABEL = re.compile("用途(?!地域)|種[別目類]|区分|分類|間取|category|type|^use$|usage|layout")


def is_sold(text: str) -> bool:
    """Whether a badge or a notice says nothing else. A home under offer (商談中) is still for sale."""
    return bool(_ONLY_SOLD.fullmatch(fold(text)))


def says_sold(text: str, label: str = "") -> bool:
    """As `is_sold`, but also where the mark stands beside other words, as in `【成約済】沢村の家`."""
    is_marked = is_sold(text) or bool(_SOLD_AMONG_WORDS.search(_OTHER_CONTRACT.sub("", fold(text))))
    return is_marked and not _NOT_OF_THE_HOME.search(label)


def parse_deal(text: str, label: str = "") -> str | None:
    """`sale` or `let`, if the text says nothing else. A home that is offered both ways is for sale."""
    plain = squeeze(text).lower()
    if len(plain) > 16 or not _DEAL.fullmatch(plain) or _NOT_THE_DEAL.search(label):
        return None
    return "sale" if re.search(_SALE, plain) else "let"


def is_rent(price: str) -> bool:
    """Whether a text that gives no price gives a rent."""
    return bool(re.search(r"賃料|家賃|賃貸|[月年]額|/[月年]|円/?月|^月[0-9]", squeeze(price)))


def is_many_homes(layout: str) -> bool:
    """Whether a layout is that of several homes, as in `1K×8戸`."""
    return bool(re.search(r"[KR](?:[×xX*✕]|\()(?:[2-9]|[1-9][0-9])(?:[戸室]|世帯|部屋|$|[,、・+])", squeeze(layout)))


def other_than_a_home(text: str, label: str = "", *, is_name: bool = False) -> str | None:
    """What a text says is on offer, if that is a share, a whole block or business premises.

    A name or a title is taken at its word, while remarks also speak of the road, the land and the shops nearby.
    """
    plain = squeeze(text)
    if (is_name or "権利" in label or _OWNERSHIP_LABEL.fullmatch(label)) and _GROUND_ONLY.search(plain):
        return "land that is leased to another"
    if _OWNERSHIP_LABEL.fullmatch(label) and "分" in plain and not _OF_SOMETHING_ELSE.search(plain):
        found = re.search(_FRACTION, plain)
        return SHARE if found and _LEAST_SHARE_OF_A_HOME <= _fraction(found) < 1 else None
    if _OF_SOMETHING_ELSE.search(label):
        return None
    if is_name and (what := next((what for what, words in _IN_ENGLISH.items() if words.search(plain.lower())), None)):
        return what
    if _SHARE_LABEL.fullmatch(label) and (found := re.fullmatch(_FRACTION, plain)):
        return SHARE if _LEAST_SHARE_OF_A_HOME <= _fraction(found) < 1 else None
    for found in _SHARE.finditer(plain):
        is_of_the_home = not _OF_SOMETHING_ELSE.search(plain[max(found.start() - 12, 0) : found.end() + 4])
        fraction = re.search(_FRACTION, found[0])
        if is_of_the_home and (1 / 100 <= _fraction(fraction) < 1 if fraction else is_name or found["sold"]):
            return SHARE
    if (_BLOCK if is_name else _BLOCK_FOR_SALE).search(plain):
        return "a whole block"
    is_category = _CATEGORY_LABEL.search(label.lower()) and _ONLY_PREMISES.fullmatch(plain)
    return "business premises" if is_category or (is_name and _PREMISES_FOR_SALE.search(plain)) else None


def _fraction(found: re.Match[str]) -> float:
    if found[5]:
        return float(found[5]) / 100
    whole, part = (found[1], found[2]) if found[1] else (found[4], found[3])
    return int(part) / max(int(whole), 1)

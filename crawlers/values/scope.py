"""Signs that an advert is not for the sale of one home: it is to let, or it is a whole block or business premises."""

import re

from crawlers.values.text import squeeze

HIGHEST_RENT_LIKE_YEN = 200_000
"""A building offered for less, with nothing to say that it is for sale, is far more often let by the month."""

TO_LET = "is to let, not for sale"
LIKE_A_RENT = "is too low to be told from a monthly rent"

_LET = (
    r"賃貸(?:借|のみ|希望|物件|可)?|貸し?(?:家|地|土地|出し?|間|店舗)?|貸(?:したい|します)|借家"
    r"|(?:for)?rent(?:al)?|tolet"
)
_SALE = r"売[買却り]?(?:のみ|希望|物件|可)?|売(?:りたい|ります)|販売|譲渡|(?:for)?sale|buy"
_DEAL = re.compile(rf"[【\[(]?(?:(?:{_LET}|{_SALE})(?:[・/、,]|また?は|又は|or)?){{1,2}}[】\])]?")
# Under these labels 賃貸 is the present use of a home, or the tenure of its land.
_NOT_THE_DEAL = re.compile("現況|現状|状況|状態|用途|権利|駐車|利用履歴")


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
    """As in `1K×8戸`."""
    return bool(re.search(r"[KR](?:[×xX*✕]|\()(?:[2-9]|[1-9][0-9])(?:[戸室]|世帯|部屋|$|[,、・+])", squeeze(layout)))

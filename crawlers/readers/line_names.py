"""From a line's legal name and its operator's to the name that passengers know."""

import re

from crawlers.values.text import squeeze

_OPERATORS = {
    "東京地下鉄": "東京メトロ", "東京都": "都営", "大阪市高速電気軌道": "大阪メトロ", "東急電鉄": "東急",
    "東京急行電鉄": "東急", "京浜急行電鉄": "京急", "京王電鉄": "京王", "京成電鉄": "京成", "小田急電鉄": "小田急",
    "西武鉄道": "西武", "東武鉄道": "東武", "相模鉄道": "相鉄", "名古屋鉄道": "名鉄", "近畿日本鉄道": "近鉄",
    "南海電気鉄道": "南海", "京阪電気鉄道": "京阪", "阪急電鉄": "阪急", "阪神電気鉄道": "阪神", "西日本鉄道": "西鉄",
    "山陽電気鉄道": "山陽電鉄", "広島電鉄": "広電", "北総鉄道": "北総", "東葉高速鉄道": "東葉高速",
    "一般社団法人札幌市交通事業振興公社": "札幌市電", "函館市": "函館市電", "熊本市": "熊本市電",
    "鹿児島市": "鹿児島市電", "アイジーアールいわて銀河鉄道": "IGR",
}  # fmt: skip
_KNOWN_AS = {
    "首都圏新都市鉄道常磐新線": "つくばエクスプレス",
    "東京臨海高速鉄道臨海副都心線": "りんかい線",
    "横浜高速鉄道みなとみらい21線": "みなとみらい線",
    "都営荒川線": "都電荒川線",
    "横浜市営1号線": "横浜市営ブルーライン",
    "横浜市営3号線": "横浜市営ブルーライン",
    "横浜市営4号線": "横浜市営グリーンライン",
}
_NUMBERED = re.compile(r"[0-9]+号線\(?(.+線)\)?")


def passengers_name(line: str, operator: str) -> str:
    """東京メトロ銀座線 for 東京地下鉄's 3号線銀座線. A JR line is one line, whichever companies run its parts."""
    line, operator = squeeze(line), squeeze(operator)
    if numbered := _NUMBERED.fullmatch(line):
        line = numbered[1]
    short = _OPERATORS.get(operator) or re.sub("市$", "市営", re.sub(".+旅客鉄道$", "JR", operator))
    name = line if line.startswith(short) else short + line
    return _KNOWN_AS.get(name, name)

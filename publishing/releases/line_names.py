"""Railway lines' names in English. Lists of stations give no reading for a line, so it is put together from words."""

import re
import unicodedata
from collections.abc import Mapping

from geography.spelling import fold

# What lines' names hold besides the names of their stations. An underscore is a space.
_TABLE = """
    JR:JR 線:Line 本線:Main_Line ライン:Line ライナー:Liner 新幹線:Shinkansen モノレール:Monorail エクスプレス:Express
    鉄道:Railway 鐵道:Railway 電鉄:Railway 電気鉄道:Railway 高速鉄道:Rapid_Railway 急行:Express 市営地下鉄:Subway
    メトロ:Metro OsakaMetro:Osaka_Metro 市電:Tram 電軌:Tram 電車:Railway 交通:Kotsu 新交通:New_Transit 空港:Airport
    ケーブル:Cable 環状:Loop 臨海:Rinkai 都市:Urban グリーン:Green ブルー:Blue シーサイド:Seaside アイランド:Island
    ポート:Port リゾート:Resort ディズニー:Disney 都営:Toei 都電:Toden 東急:Tokyu 京急:Keikyu 京王:Keio 京成:Keisei
    小田急:Odakyu 西武:Seibu 東武:Tobu 相鉄:Sotetsu 名鉄:Meitetsu 近鉄:Kintetsu 南海:Nankai 京阪:Keihan 阪急:Hankyu
    阪神:Hanshin 西鉄:Nishitetsu 神鉄:Shintetsu 琴電:Kotoden 地鉄:Chitetsu 京福:Keifuku 叡山:Eizan 阪堺:Hankai
    東京:Tokyo 横浜:Yokohama 名古屋:Nagoya 京都:Kyoto 大阪:Osaka 神戸:Kobe 福岡:Fukuoka 札幌:Sapporo 仙台:Sendai
    埼玉:Saitama 千葉:Chiba 北海道:Hokkaido 九州:Kyushu 関東:Kanto 関西:Kansai 北陸:Hokuriku 東北:Tohoku
    東海道:Tokaido 山陽:Sanyo 山陰:Sanin 山手:Yamanote 中央:Chuo 総武:Sobu 京浜:Keihin 京葉:Keiyo 埼京:Saikyo
    南武:Nambu 常磐:Joban 湘南:Shonan 武蔵野:Musashino 横須賀:Yokosuka 高崎:Takasaki 宇都宮:Utsunomiya 青梅:Ome
    五日市:Itsukaichi 八高:Hachiko 相模:Sagami 川越:Kawagoe 内房:Uchibo 外房:Sotobo 成田:Narita 丸ノ内:Marunouchi
    副都心:Fukutoshin 千代田:Chiyoda 南北:Namboku 東西:Tozai 大江戸:Oedo 荒川:Arakawa 東横:Toyoko 田園都市:Den-en-toshi
    井の頭:Inokashira 小田原:Odawara 江ノ島:Enoshima 多摩:Tama 伊勢崎:Isesaki 東上:Tojo 大師:Daishi 豊島:Toshima
    野田:Noda 日光:Nikko 北総:Hokuso 東葉:Toyo 常総:Joso 松戸:Matsudo 上越:Joetsu 信越:Shinetsu 両毛:Ryomo 水郡:Suigun
    奥羽:Ou 羽越:Uetsu 磐越:Banetsu 陸羽:Rikuu 仙山:Senzan 仙石:Senseki 五能:Gono 津軽:Tsugaru 越後:Echigo 白新:Hakushin
    大糸:Oito 越美:Etsumi 宗谷:Soya 石北:Sekihoku 石勝:Sekisho 釧網:Senmo 札沼:Sassho 日高:Hidaka 函館:Hakodate
    東豊:Toho 太多:Taita 紀勢:Kisei 参宮:Sangu 名松:Meisho 名城:Meijo 名港:Meiko 東山:Higashiyama 桜通:Sakura-dori
    湖西:Kosei 片町:Katamachi 阪和:Hanwa 福知山:Fukuchiyama 播但:Bantan 姫新:Kishin 赤穂:Ako 御堂筋:Midosuji
    堺筋:Sakaisuji 谷町:Tanimachi 千日前:Sennichimae 今里筋:Imazatosuji 四つ橋:Yotsubashi 長堀:Nagahori 高野:Koya
    伯備:Hakubi 因美:Inbi 境:Sakai 木次:Kisuki 芸備:Geibi 福塩:Fukuen 吉備:Kibi 岩徳:Gantoku 予讃:Yosan 土讃:Dosan
    予土:Yodo 高徳:Kotoku 伊予:Iyo 土佐:Tosa 鹿児島:Kagoshima 長崎:Nagasaki 筑肥:Chikuhi 筑豊:Chikuho 日豊:Nippo
    久大:Kyudai 豊肥:Hohi 肥薩:Hisatsu 吉都:Kitto 篠栗:Sasaguri 大牟田:Omuta 東:Higashi 西:Nishi 南:Minami 北:Kita
    つくば:Tsukuba ゆりかもめ:Yurikamome ゆいレール:Yui_Rail みなとみらい:Minatomirai アストラム:Astram
"""
_WORDS = {fold(word): latin.replace("_", " ") for word, latin in (pair.split(":") for pair in _TABLE.split())}
_BRACKETS = re.compile(r"\((.*?)\)")


def line_in_english(name: str, stations: Mapping[str, str]) -> str:
    """JR Yamanote Line, or nothing if a word is unknown. `stations` has romanised names by their folded ones."""
    name, words = unicodedata.normalize("NFKC", name), {**stations, **_WORDS}
    # The station 西武新宿 must not make one word of an operator and its line.
    if operator := next((word for word in _WORDS if len(word) > 1 and fold(name).startswith(word)), None):
        words = {word: latin for word, latin in words.items() if word in _WORDS or not word.startswith(operator)}
    main = _put_together(_BRACKETS.sub("", name), words)
    # Brackets tell apart the stretches of one line. What cannot be read there stays as it is written.
    notes = [
        "–".join(_put_together(end, words) or end for end in re.split("[~〜]", note))
        for note in _BRACKETS.findall(name)
    ]
    return main and " ".join([main, *(f"({note})" for note in notes)])


def _put_together(name: str, words: Mapping[str, str]) -> str:
    """Translate a name by splitting it into the fewest known words."""
    text = fold(name).replace("・", "")
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(text) + 1):
        ways = [[*best[start], words[text[start:end]]] for start in best if text[start:end] in words]
        if ways:
            best[end] = min(ways, key=len)
    # 京王京王線 is the Keio Line.
    return " ".join(dict.fromkeys(best.get(len(text), ())))

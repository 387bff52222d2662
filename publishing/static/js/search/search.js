// Finds places by address, reading or station, however they are spelled.
const VARIANTS = { 澤: "沢", 﨑: "崎", 嶋: "島", 濱: "浜", 邊: "辺", 邉: "辺", 麴: "麹", 龍: "竜", 國: "国", 櫻: "桜", 髙: "高", 之: "の" };

function kanjiNumber(text) {
  const value = (numeral) => "一二三四五六七八九".indexOf(numeral) + 1;
  const [tens, ones] = text.split("十");
  return ones === undefined ? value(tens) : 10 * (tens ? value(tens) : 1) + (ones ? value(ones) : 0);
}

// 奥沢七丁目, 奥沢７－ and Okusawa 7-chōme all end in "7-".
function fold(text) {
  return text
    .normalize("NFKD").replace(/[\u0300-\u036f\p{Variation_Selector}]/gu, "").normalize("NFC").toLowerCase()
    .replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - 0x60))
    .replace(/./gu, (letter) => VARIANTS[letter] ?? letter)
    .replace(/[ゖけが]/g, "が").replace(/づ/g, "ず").replace(/ぢ/g, "じ").replace(/大字/g, "")
    .replace(/[一二三四五六七八九十]+(?=丁|条)/g, kanjiNumber)
    .replace(/(\d)(丁目?|ちょうめ|[- ]?chome|[‐-―−ー-]|番地?)/g, "$1-")
    .replace(/(\D)-/g, "$1").replace(/[\s,、.'・]/g, "")
    .replace(/o[ou]/g, "o").replace(/uu/g, "u").replace(/m(?=[bmp])/g, "n");
}

// A shard's places find their parents among the `wider` ones.
function preparePlaces({ indexes, places }, wider) {
  const all = new Map();
  for (const [folder, [name, kana, latin, parent, covering]] of Object.entries(places)) {
    const kind = folder.split("/")[0];
    const spellings = [name, kana, latin];
    if (kind === "stations") spellings.push(name.slice(0, -1), kana && `${kana}えき`, latin.replace(/ Station$/, ""));
    // A ward may be named without its city, and a town without its county.
    if (kind === "municipalities") spellings.push(name.replace(/^.+?[市郡](?=.+[区町村]$)/, ""), latin.split(",")[0]);
    const keys = [...new Set(spellings.filter(Boolean).map(fold))];
    // 世田谷 alone may mean 世田谷区.
    const stems = kind === "municipalities" ? [name.slice(0, -1), kana.replace(/(く|し|まち|ちょう|むら|そん)$/, ""), latin.split("-")[0]].map(fold) : [];
    all.set(folder, { folder, kind, name, latin, keys, stems, parent, indexes: covering.map((at) => indexes[at]) });
  }
  for (const place of all.values()) place.parent = wider?.get(place.parent) ?? all.get(place.parent);
  return all;
}

function closeness(key, wanted) {
  if (key === wanted || key === `${wanted}-`) return 1000;
  // An address goes on past its chōme, with a block and a building.
  if (wanted.startsWith(key) && key.endsWith("-")) return 900;
  if (key.startsWith(wanted)) return /^\d+-$/.test(key.slice(wanted.length)) ? 800 : 700;
  if (key.includes(wanted)) return 500;
  const town = key.replace(/\d+-$/, "");
  return town.length > 1 && wanted.startsWith(town) ? 100 + town.length : 0;
}

// The text, the prefectures and municipalities that it names, and the `rest` of it without them.
function readQuery(places, text) {
  // In English the numbers come first: 7-12-3 Okusawa, Setagaya-ku.
  const whole = fold(text.replace(/^〒?\s*\d{3}-\d{4}\s*/, "").replace(/^(\d[\d-]*) +([^,]+)/, "$2 $1"));
  let rest = whole;
  const within = {};
  for (const kind of ["markets", "municipalities"]) {
    const named = places
      .filter((place) => place.kind === kind)
      .flatMap((place) => place.keys.map((key) => [key, place]))
      .filter(([key]) => rest !== key && (rest.startsWith(key) || rest.endsWith(key)));
    const [longest] = named.map(([key]) => key).sort((a, b) => b.length - a.length);
    if (!longest) continue;
    within[kind] = named.filter(([key]) => key === longest).map(([, place]) => place);
    rest = rest.replace(longest, "");
  }
  return { whole, rest, within };
}

function findPlaces(places, text) {
  const { whole, rest, within } = readQuery(places, text);
  if (!whole) return [];
  const inside = (place) =>
    !place || ((within[place.kind]?.includes(place) ?? true) && inside(place.parent));
  // With a number in it the text is an address, even where a station has the same name.
  const order = ["markets", "municipalities", ...(/\d/.test(rest) ? ["areas"] : []), "stations", "lines", "areas"];
  const scored = places.map((place) => {
    const best = (wanted) => Math.max(...place.keys.map((key) => closeness(key, wanted)));
    const scoped = rest !== whole && inside(place) ? best(rest) : 0;
    return [place.stems.includes(rest) && inside(place) ? 1100 : Math.max(best(whole), scoped && scoped + whole.length - rest.length), place];
  });
  // Loose matches, such as a town's other chōme, are offered only when there is nothing better.
  const top = scored.reduce((most, [score]) => Math.max(most, score), 0);
  return scored
    .filter(([score]) => score >= (top >= 500 ? 500 : Math.max(top, 1)))
    .sort((a, b) => b[0] - a[0] || order.indexOf(a[1].kind) - order.indexOf(b[1].kind))
    .map(([, place]) => place);
}

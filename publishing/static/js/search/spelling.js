// One spelling for each name, and a typed address taken apart. SAME_LETTERS comes from exports/search.py.
function kanjiNumber(text) {
  const value = (numeral) => "一二三四五六七八九".indexOf(numeral) + 1;
  const [tens, ones] = text.split("十");
  return ones === undefined ? value(tens) : 10 * (tens ? value(tens) : 1) + (ones ? value(ones) : 0);
}

const withoutMarks = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f\u200b-\u200f\ufeff\p{Variation_Selector}]/gu, "").normalize("NFC").toLowerCase();

// 奥沢七丁目, 奥沢７－ and Okusawa 7-chōme all end in "7-".
function fold(text) {
  return withoutMarks(text)
    .replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - 0x60))
    .replace(/./gu, (letter) => SAME_LETTERS[letter] ?? letter)
    .replace(/[大小]?字/g, "")
    .replace(/[一二三四五六七八九十]+(?=丁|条|番|線|地割|区)/g, kanjiNumber)
    .replace(/(\d)(\s*丁目?|ちょうめ|[- ]?chome|[‐-―−ー-]|[\sの]+(?=\d))/g, "$1-")
    .replace(/(\D)-/g, "$1").replace(/[\s,、.'’・()〈〉<>「」]/g, "")
    .replace(/([一-鿿])[けのつ](?=[一-鿿])/g, "$1")
    .replace(/oh(?![aeiouy])/g, "o").replace(/o[ou]+/g, "o").replace(/u+/g, "u").replace(/m(?=[bmp])/g, "n").replace(/cch/g, "tch");
}

const LATIN_NUMBERS = [/\b\d+[- ]?chome(?:[- ]\d+)*/, /\b\d+(?:-\d+)+\b/, /\b\d+\b(?![- ]?(?:jo|ban|sen)\b)/];

// The ways to read a text. Each has the `units` that names are made of, which are letters or Latin words, the positions
// at which the text was `spaced`, and the `numbers` that follow the town. All but the first leave out a building's name.
function wordings(typed) {
  const text = withoutMarks(typed).replace(/[‐-―−]/g, "-")
    .replace(/〒\s*\d{3}-?\d{4}|^\s*\d{3}-?\d{4}(?![\d-])/, " ")
    .replace(/^\s*(日本国?(?=[\s,、]|.{2,3}[都道府県])|japan\b)|[\s,、](日本|japan)\s*$/g, " ").trim();
  if (/[ぁ-ヿ㐀-鿿]/.test(text) && !/chome/.test(text)) {
    const words = text.replace(/^[\s,、]*\d{3}-?\d{4}/, "").split(/[\s,、]+/);
    const spaced = words.map((_, at) => [...fold(words.slice(0, at + 1).join(" "))].length);
    return [{ units: [...fold(words.join(" "))], spaced, numbers: "" }];
  }
  // In English the numbers come first: 7-12-3 Okusawa, Setagaya-ku, Tokyo 158-0083.
  const plain = text.replace(/([a-z],?\s+)\d{3}-?\d{4}(?=\s*(,|$))/, "$1").replace(/[a-z]+[- ](district|gun|county)\b/, "");
  const found = LATIN_NUMBERS.map((pattern) => pattern.exec(plain)).find(Boolean);
  const [before, after] = found ? [plain.slice(0, found.index), plain.slice(found.index + found[0].length)] : [plain, ""];
  const texts = new Set([`${before} ${after}`, after, `${before} ${after.replace(/^[^,]*/, "")}`]);
  return [...texts].map((one) => ({ units: one.split(/[\s,、-]+/).filter(Boolean), numbers: found?.[0] ?? "", isLatin: true }));
}

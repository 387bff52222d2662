// Sums of money, as people type them.
const LATIN_SIZES = { k: 1e3, thousand: 1e3, m: 1e6, mn: 1e6, mil: 1e6, million: 1e6, b: 1e9, bn: 1e9, billion: 1e9, man: 1e4, oku: 1e8 };
const KANJI_SIZES = { 千: 1000, 百: 100, 十: 10 };

// What a sum of money is typed in: 万円, or millions of yen, or for a rent thousands.
const typedUnit = () => (JAPANESE ? 1e4 : showsRents ? 1e3 : 1e6);

// What stands before 万 or 億: 5千, 3千500 or 4500.5.
function readMyriad(text) {
  const parts = text.match(/^(?:([\d.]*)(千))?(?:([\d.]*)(百))?(?:([\d.]*)(十))?([\d.]*)$/);
  if (!parts) return NaN;
  return [1, 3, 5].reduce((sum, at) => sum + (parts[at + 1] ? Number(parts[at] || 1) * KANJI_SIZES[parts[at + 1]] : 0), Number(parts[7]));
}

// The `sum` in yen, or NaN. A bare number is in the field's own unit, unless it is so large that it must be in yen. `hasUnit` says that
// the text left no doubt: 5千万, 1億5千万, 50M, 48,000,000円.
function readAmount(text) {
  const typed = text.normalize("NFKC").toLowerCase().replace(/[\s,、¥\\]|jpy/g, "").replace(/[〇一二三四五六七八九]/g, (numeral) => "〇一二三四五六七八九".indexOf(numeral));
  const plain = typed.replace(/(円|yen)$/, "");
  const [, number, word] = plain.match(/^([\d.]+)([a-z]+)$/) ?? [];
  if (word) return { sum: number * (Object.hasOwn(LATIN_SIZES, word) ? LATIN_SIZES[word] : NaN), hasUnit: true };
  const [, oku, man, rest] = plain.match(/^(?:([^億万]+)億)?(?:([^億万]+)万)?([^億万]*)$/) ?? [];
  if (rest === undefined) return { sum: NaN };
  const [last, isYen] = [readMyriad(rest), plain !== typed];
  // 1億5000 and 1億5千 leave out 万, and so does 5千 in any language.
  const size = man || isYen || last >= (showsRents ? 1e4 : 1e6) ? 1 : oku || /[千百十]/.test(rest) ? 1e4 : typedUnit();
  return { sum: readMyriad(oku ?? "") * 1e8 + readMyriad(man ?? "") * 1e4 + last * size, hasUnit: Boolean(oku || man) || size === 1 };
}

// Unrounded, to repeat an amount as it was read.
function exactYen(sum) {
  const whole = Math.round(sum);
  if (!JAPANESE) return `¥${digits(whole)}`;
  const parts = [[Math.floor(whole / 1e8), "億"], [Math.floor((whole % 1e8) / 1e4), "万"], [whole % 1e4, ""]];
  return `${parts.map(([count, size]) => (count ? digits(count) + size : "")).join("") || 0}円`;
}

// Prices, changes and dates, written as language.py writes them.
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const digits = (value, decimals) =>
  value.toLocaleString("en", { minimumFractionDigits: decimals ?? 0, maximumFractionDigits: decimals ?? 3 });

function yen(exact) {
  const value = Number(exact.toPrecision(3));
  if (!JAPANESE) {
    const [size, unit] = value >= 1e9 ? [1e9, "bn"] : value >= 1e6 ? [1e6, "m"] : [1, ""];
    return `¥${digits(value / size, size === 1 || value >= 100 * size ? 0 : value >= 10 * size ? 1 : 2)}${unit}`;
  }
  if (value < 1e4) return `${digits(value, 0)}円`;
  const [oku, man] = [Math.floor(value / 1e8), (value % 1e8) / 1e4];
  return `${oku ? `${digits(oku)}億` : ""}${man ? `${digits(man)}万` : ""}円`;
}

function shortYen(value) {
  const steps = JAPANESE ? [[1e8, "億"], [1e4, "万"]] : [[1e9, "bn"], [1e6, "m"], [1e3, "k"]];
  const [size, unit] = steps.find((step) => value >= step[0]) ?? [1, ""];
  return digits(value / size) + unit;
}

const span = (lower, upper) => (lower === upper ? lower : say("site.span", { lower, upper }));
const yenSpan = (lower, upper) => span(yen(lower).replace(/円$/, ""), yen(upper));
const signed = (value, decimals) => (value > 0 ? "+" : value < 0 ? "−" : "") + digits(Math.abs(value), decimals);
const change = (pct) => `${signed(pct, 1)}%`;
const percent = (pct) => `${digits(pct, 1)}%`;
const horizon = (years, frequency) => say(Number(years) ? `site.change${years}` : `site.change_${frequency}`);

function chance(probability) {
  if (probability > 0.99) return say("site.almost_sure");
  return probability < 0.01 ? say("site.almost_never") : `${Math.round(100 * probability)}%`;
}

function periodName(label) {
  const [year, number] = [label.slice(0, 4), Number(label.slice(5))];
  if (!number) return JAPANESE ? `${year}年` : year;
  if (label[4] === "Q") return JAPANESE ? `${year}年${3 * number - 2}〜${3 * number}月` : `Q${number} ${year}`;
  return JAPANESE ? `${year}年${number}月` : `${MONTHS[number - 1]} ${year}`;
}

const ownName = (name, latin) => (JAPANESE ? name : latin || name);
const chip = (key, warning) => html("span", { class: warning ? "chip provisional" : "chip" }, say(key));
// For a figure that is worked out in the form of a place whose evidence is weak.
const weakMark = ({ dataset }) => dataset.weak && [" ", html("span", { class: "chip provisional weak" }, dataset.weak)];

// A home's figure in the other of a market's two indexes, of rents and of prices, and the gross yield between them.
const Z90 = 1.645;

// `own` is what priceHome gave in this index. `other` has the other's curves, and `row` the area's line in yields.js.
// Gives nothing for a home that the other index does not know.
function grossYield(own, other, [move, moveSd, ...coefficients], home) {
  const same = Object.fromEntries(Object.entries(other.usual).map(([name, usual]) => [name, home[name] ?? usual]));
  if (Object.entries(same).some(([name, value]) => value < other.nodes[name][0] || value > other.nodes[name].at(-1))) return null;
  const theirs = priceHome(other, coefficients, same);
  const [rent, price] = showsRents ? [own, theirs] : [theirs, own];
  const pct = (1200 * rent.price * Math.exp(move * COEFFICIENT_UNIT)) / price.price;
  const sds = [rent, price].map(({ market: [lower, upper] }) => Math.log(upper / lower) / (2 * Z90));
  const width = Z90 * Math.hypot(...sds, moveSd * COEFFICIENT_UNIT);
  return { theirs, pct, range: [pct * Math.exp(-width), pct * Math.exp(width)] };
}

// Each as a label, a figure and its range.
function yieldFacts({ theirs, pct, range }, other, period) {
  const dated = (key, when) => say(key) + say("site.aside", { text: periodName(when) });
  return [
    [dated(showsRents ? "yields.would_sell" : "yields.would_let", other.period), yen(theirs.price), yenSpan(...theirs.market)],
    [dated("yields.gross", period), percent(pct), span(...range.map(percent))],
  ];
}

const otherCurves = ({ yields }) => yields && load(`${yields.index}/homes.js`, yields.version);

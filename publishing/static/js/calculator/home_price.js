// Prices a home from a market's curves and an area's coefficients, as estimation/index/tabulation.py defines them.
const COEFFICIENT_UNIT = 1e-4;

// Where a value lies among the nodes, counted in nodes: 2.5 is halfway from the third to the fourth.
function amongNodes(nodes, value) {
  const below = Math.max(nodes.findLastIndex((node, at) => node <= value && at < nodes.length - 1), 0);
  return below + (value - nodes[below]) / (nodes[below + 1] - nodes[below]);
}

function between(count, position, valueAt) {
  const below = Math.min(Math.max(Math.floor(position), 0), count - 2);
  return valueAt(below) + (position - below) * (valueAt(below + 1) - valueAt(below));
}

function readCurve(curve, nodes, position) {
  const values = curve.map(([[first, second], table]) => {
    const rows = nodes[first].length;
    if (!second) return between(table.length, (position[first] * (table.length - 1)) / (rows - 1), (at) => table[at]);
    const columns = nodes[second].length;
    return between(rows, position[first], (row) => between(columns, position[second], (column) => table[row * columns + column]));
  });
  return values.reduce((sum, value) => sum + value, 0);
}

// `market` is the 90% range of the going price, and `single` that of one home's.
// The coefficients begin with the published price and range of the standard home, which that home gets exactly.
function priceHome(model, [standard, lower, upper, ...coefficients], home) {
  const [unseen, ...rest] = coefficients.map((value) => value * COEFFICIENT_UNIT);
  const slopes = rest.splice(0, model.slopes.length);
  const factor = Array.from({ length: slopes.length + 1 }, (_, row) => rest.splice(0, row + 1));
  const values = { ...home, ...Object.fromEntries(model.located.map((name, at) => [name, rest[at]])) };
  const position = Object.fromEntries(Object.entries(model.nodes).map(([name, nodes]) => [name, amongNodes(nodes, values[name])]));
  const read = (curve) => readCurve(curve, model.nodes, position);

  const z = [1, ...model.slopes.map(read)];
  const price = standard * Math.exp(slopes.reduce((sum, slope, at) => sum + slope * z[at + 1], read(model.price)));
  const own = Math.hypot(...z.map((_, column) => z.reduce((sum, value, row) => sum + value * (factor[row][column] ?? 0), 0))) ** 2;
  const marketSd = Math.sqrt(Math.max(own + read(model.doubt), own / 4));
  const [sd, scale, { widths }] = [Math.hypot(marketSd, unseen), model.noise * Math.exp(read(model.spread)), model];
  const width = between(widths.length, (Math.atan2(sd, scale) / (Math.PI / 2)) * (widths.length - 1), (at) => widths[at]);
  const market = [lower, upper].map((end) => price * (end / standard) ** (marketSd / factor[0][0] || 1));
  const single = [-1, 1].map((side) => price * Math.exp(side * width * Math.hypot(sd, scale)));
  return { price, market, single };
}

// Which map suits a view: the country by prefecture, the country by municipality, or one market's areas.
// A view is [latitude, longitude, kilometres across]. An <option> with thresholds is a national index.

class AtlasLevels {
  constructor(options) { this.options = [...options]; }

  static thresholds(option) { return option.dataset.thresholds?.split(" ").map(Number); }

  // Of the same family if there is one, or else of the same type of property. Rents come last.
  static likest({ dataset: { family } }, options) {
    const fits = [(other) => other === family, (other) => !other.endsWith("-rent") && other.startsWith(family.split("-")[0]), (other) => !other.endsWith("-rent")];
    return fits.map((fit) => options.find(({ dataset }) => fit(dataset.family))).find(Boolean) ?? options[0];
  }

  // A national map that leads to this index.
  nationOf(option) {
    if (AtlasLevels.thresholds(option)) return option;
    return AtlasLevels.likest(option, this.options.filter((other) => AtlasLevels.thresholds(other) && this.marketOf(other, option.dataset.market) === option));
  }

  marketOf(option, slug) { return AtlasLevels.likest(option, this.options.filter(({ dataset }) => dataset.market === slug)); }

  // For each market that can be searched by budget, the index to search.
  searchable(option) {
    const able = this.options.filter(({ dataset }) => "budget" in dataset);
    return [...new Set(able.map(({ dataset }) => dataset.market))].map((slug) => AtlasLevels.likest(option, able.filter(({ dataset }) => dataset.market === slug)));
  }

  // The index that an address means. If it names none, an area or a layer that only markets have calls for a market.
  named(state) {
    const [level, code] = (state.get("place") ?? "").split("/");
    const needsMarket = level === "areas" || ["budget", "land"].includes(state.get("layer"));
    const markets = needsMarket ? this.options.filter(({ dataset }) => dataset.market && (state.get("layer") !== "budget" || "budget" in dataset)) : [];
    const byPlace = markets.find(({ dataset }) => code?.startsWith(dataset.market));
    return this.options.find(({ value }) => value === state.get("index")) ?? byPlace ?? markets[0] ?? this.options[0];
  }

  // Where an index's map is kept.
  folder(option, across) {
    const [far] = AtlasLevels.thresholds(option) ?? [];
    return far ? `${option.value}/${across < far ? "municipalities" : "markets"}` : option.value;
  }

  async marketAt(nation, [lat, lon], pen) {
    const { origin, stretch, areas, groups } = await load(`${nation.value}/municipalities/map.js`, nation.dataset.version);
    const [x, y] = [(lon - origin[0]) * stretch[0], (lat - origin[1]) * stretch[1]];
    pen.resetTransform();
    const found = areas.find(([, , , , path, , box]) => inBox(box, x, y) && pen.isPointInPath(new Path2D(path), x, y));
    return found && this.marketOf(nation, groups[found[3]][4]);
  }

  // The index to show once `map`, which shows `option`, has been moved.
  async choose(option, map) {
    const [nation, view] = [this.nationOf(option), map.viewOnEarth()];
    if (!nation) return option;
    const [, near] = AtlasLevels.thresholds(nation);
    if (option === nation) return (view[2] < near && (await this.marketAt(nation, view, map.pen))) || nation;
    if (view[2] > 1.5 * Math.max(near, map.kmAcross(map.zoomToFit(map.map.box)))) return nation;
    return (map.areaAt(...map.middle()) < 0 && (await this.marketAt(nation, view, map.pen))) || option;
  }
}

// Loads the names that a search needs, from the files that search_names.py writes.
const MOST_MARKETS_LOADED = 2;
const prepared = new Map();

async function placesIn(address, wider) {
  const file = await load(address);
  if (!prepared.has(address)) prepared.set(address, preparePlaces(file, wider));
  return prepared.get(address);
}

const marketPlaces = (slug, wider) => placesIn(`search/markets/${slug}.js`, wider);

// The shards where names that start like this begin. An address is looked up by its town, and by its chōme.
function shardsFor(firsts, text) {
  return [text.match(/^\D*/)[0], text.match(/^.*?\d-|.*/)[0]].filter(Boolean).flatMap((start) => {
    const at = Math.max(firsts.findLastIndex((first) => first < start), 0);
    return firsts[at + 1]?.startsWith(start) ? [at, at + 1] : [at];
  });
}

// A text that names a prefecture or a municipality is also looked for in the middle of that market's names.
async function searchSite(text) {
  const [{ shards }, wider] = await Promise.all([load("search.js"), placesIn("search.js")]);
  if (!shards) return findPlaces([...wider.values()], text);
  const { whole, rest, within } = readQuery([...wider.values()], text);
  const markets = new Set(within.markets ?? within.municipalities?.map(({ parent }) => parent));
  const files = await Promise.all([
    ...[rest, whole].flatMap((part) => shardsFor(shards, part)).map((at) => placesIn(`search/${at}.js`, wider)),
    ...(markets.size > MOST_MARKETS_LOADED ? [] : [...markets]).map(({ folder }) => marketPlaces(folder.split("/")[1], wider)),
  ]);
  const places = new Map(wider);
  for (const file of files) for (const [folder, place] of file) if (!places.has(folder)) places.set(folder, place);
  return findPlaces([...places.values()], text);
}

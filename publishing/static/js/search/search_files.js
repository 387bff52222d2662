// Loads the names that a search needs, from the files that exports/search.py writes.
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

// The reading that takes most of the text for prefectures and municipalities, and those that fit all of them.
function regionsNamed(regions, text) {
  const named = readQuery(regions, text)
    .filter(({ plain, within }) => plain && within.length)
    .sort((a, b) => b.used - a.used)
    .map(({ within, rest }) => ({ rest, found: regions.filter((place) => within.every(({ regions }) => isInside(place, regions)) && within.some(({ regions }) => regions.has(place))) }));
  return named.find(({ found }) => found.length) ?? { found: [] };
}

// A text that names a prefecture or a municipality is also looked for in the middle of that market's names.
async function placesFor(text, shards, wider) {
  const regions = [...wider.values()].filter(({ names }) => names);
  const markets = new Set(regionsNamed(regions, text).found.map((place) => place.parent ?? place));
  const loaded = markets.size > MOST_MARKETS_LOADED ? [] : [...markets];
  const isLoaded = ({ regions }) => [...regions].every((place) => loaded.includes(place.parent ?? place));
  const rests = readQuery(regions, text).filter(({ within }) => !within.some(isLoaded)).flatMap(({ rest }) => [rest, rest.replace(FIRST_OPERATOR, "")]);
  const files = await Promise.all([
    ...rests.flatMap((rest) => shardsFor(shards, rest.replace(/(.)(sta|eki)$/, "$1"))).map((at) => placesIn(`search/${at}.js`, wider)),
    ...loaded.map(({ folder }) => marketPlaces(folder.split("/")[1], wider)),
  ]);
  const places = new Map(wider);
  for (const file of files) for (const [folder, place] of file) if (!places.has(folder)) places.set(folder, place);
  return places;
}

// The name of the prefecture, city or municipality that a text names, if the site has no page in it.
async function uncovered(text, wider) {
  const { found } = regionsNamed([...(await placesIn("search/japan.js")).values()], text);
  if (!found.length || found.some(({ folder }) => wider.has(folder))) return "";
  const [{ name, latin }] = found;
  const isCity = found.length > 1 && found.every((ward) => ward.name.split("市")[0] === name.split("市")[0]) && name.endsWith("区") && name.includes("市");
  return isCity ? ownName(name.replace(/市.+/, "市"), latin.split(", ").at(-1)) : ownName(name, latin);
}

// As findPlaces, with the name of a place `outside` the site if that is why nothing fits.
async function searchSite(text) {
  const [{ shards }, wider] = await Promise.all([load("search.js"), placesIn("search.js")]);
  const found = findPlaces([...(shards ? await placesFor(text, shards, wider) : wider).values()], text);
  const isMissed = text.trim() && (!found.places.length || found.doubt === "around");
  const outside = isMissed && (await uncovered(text, wider));
  return outside ? { places: [], outside } : found;
}

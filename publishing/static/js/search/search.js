// Finds places by address, reading or station. Every word must be accounted for, so that another city's address finds nothing.
const KINDS = ["markets", "municipalities", "stations", "lines", "areas"];
const LATIN_KIND = /^(ward|city|town|village|prefecture|metropolis|ku|shi|machi|cho|mura|son|ken|to|fu)$/;
// As they are folded, which turns 阪 into 坂.
const OPERATORS = ".+?(線|らいん|らいなー|れーる|えくすぷれす|line)|.*?(地下鉄|めとろ|鉄道|電鉄|metro|subway)|.鉄|jr(東日本|西日本|東海|九州|四国|北海道)?|都営|都電|市電|東急|京急|京王|京成|小田急|西武|東武|京坂|坂急|坂神|南海|ゆりかもめ|toei|tokyu|keikyu|keio|keisei|odakyu|seibu|tobu";
const [FIRST_OPERATOR, ONLY_OPERATORS] = [new RegExp(`^(${OPERATORS})(?=.)`), new RegExp(`^(${OPERATORS})$`)];
// How well a place fits. From ADDRESS up, the text says that it is this place, and not only that it may be.
const [REGION, NAME, ADDRESS, TOWN, BEGINNING, PART, LIKE, AROUND] = [1200, 1100, 900, 800, 700, 500, 200, 10];
const MOST_SUGGESTIONS = 12;

const folded = (names) => [...new Set(names.filter(Boolean).map(fold))];

// What an address may call a prefecture or a municipality: its `titles`, and its `stems`, which lack 市 or 区.
function regionNames({ kind, name, kana, latin }) {
  // A ward may be named without its city, and a town without its county.
  const [, city = "", own] = kind === "markets" ? [, "", name] : name.match(/^(?:(.+?市)(?=.+区$)|.+?郡(?=.+[町村]$))?(.+)$/su);
  const [latinOwn, latinCity] = latin.split(", ");
  const stem = own.replace(/(.)[都府県市区町村]$/, "$1");
  return {
    titles: folded([name, own, kana]),
    stems: folded([stem, kana.replace(/(く|し|まち|ちょう|むら|そん|けん|と|ふ)$/, ""), latinOwn.split("-")[0]]),
    cityTitles: folded([city]),
    cityStems: folded([city.slice(0, -1), latinCity]),
  };
}

// A shard's places find their parents among the `wider` ones.
function preparePlaces({ indexes, places }, wider) {
  const all = new Map();
  for (const [folder, [name, kana, latin, others, parent, covering]] of Object.entries(places)) {
    const place = { folder, kind: folder.split("/")[0], name, kana, latin, parent, indexes: covering.map((at) => indexes[at]) };
    const own = folded([name, kana, latin]);
    Object.assign(place, { own, keys: [...new Set([...own, ...folded(others)])] });
    if (KINDS.indexOf(place.kind) < 2) place.keys.push(...(place.names = regionNames(place)).titles);
    all.set(folder, place);
  }
  for (const place of all.values()) place.parent = wider?.get(place.parent) ?? all.get(place.parent);
  return all;
}

const isInside = (place, regions) => Boolean(place) && (regions.has(place) || isInside(place.parent, regions));

// Each way to take prefectures and municipalities off the ends of a text. It lies `within` every set of them, and the
// `rest` names the place. It is `plain` unless a name was cut out of a longer word, as 中野 is from 中野坂上.
function readQuery(places, text) {
  const [titles, stems] = [new Map(), new Map()];
  const add = (table, keys, place) => keys.forEach((key) => table.set(key, (table.get(key) ?? new Set()).add(place)));
  for (const place of places.filter(({ names }) => names)) {
    add(titles, [...place.names.titles, ...place.names.cityTitles], place);
    add(stems, [...place.names.stems, ...place.names.cityStems], place);
  }
  const readings = [];
  for (const [number, { units, spaced, numbers, isLatin }] of wordings(text).entries()) {
    const spelled = (from, to) => (isLatin ? fold(units.slice(from, to).join("")) : units.slice(from, to).join(""));
    const seen = new Set();

    function read(from, to, within, plain) {
      const state = `${from} ${to} ${within.map(({ key }) => key).sort()}`;
      if (seen.has(state)) return;
      seen.add(state);
      const rest = spelled(from, to) + fold(numbers);
      if (number === 0 || within.length) readings.push({ rest, within, plain, used: spelled(0, from).length + spelled(to).length - 3 * number });
      for (let cut = from + 1; within.length < 4 && cut <= to; cut++) {
        for (const [start, end] of [[from, cut], [cut - 1, to]]) {
          const isFirst = start === from;
          // Setagaya City and Setagaya-ku.
          const kinded = isLatin && end - start > 1 && LATIN_KIND.test(units[end - 1]);
          const key = spelled(start, kinded ? end - 1 : end);
          const isWord = isLatin || [start, end].every((at) => [0, from, to, ...spaced].includes(at));
          const regions = (isFirst || isWord) && (titles.get(key) ?? ((isWord || key.length > 1) && stems.get(key)));
          if (!regions || (isLatin && !kinded && end < to && LATIN_KIND.test(units[end]))) continue;
          read(isFirst ? end : from, isFirst ? to : start, [...within, { key, regions }], plain && (isWord || titles.has(key)));
        }
      }
      const county = !isLatin && rest.match(/^.{1,4}?郡(?=.+[町村])/u);
      if (county) read(from + [...county[0]].length, to, within, plain);
    }
    read(0, units.length, [], true);
  }
  // Kyoto's addresses name two streets before the town.
  const streets = /^.*(上る|下る|[東西]入る?|[上下]ける)/;
  return readings.flatMap((one) => (one.within.length && streets.test(one.rest) ? [one, { ...one, rest: one.rest.replace(streets, "") }] : one));
}

function likeness(key, rest) {
  // 霞が may be on its way to 霞が関, whose key has no が.
  if (key.startsWith(rest) || (rest.length > 1 && key.startsWith(rest.replace(/[けのつ]$/, "")))) return BEGINNING;
  return key.includes(rest) ? PART : 0;
}

// Half a point puts a chōme before the rest of its town, and a quarter an area's own name before its town's.
function areaFit(place, key, asked) {
  const { rest, isScoped, saysChome } = asked;
  const town = key.replace(/\d+-$/, "");
  const [isChome, own] = [town !== key, place.own.includes(key) / 4];
  if (rest === town) return NAME + (isChome ? 0 : own);
  if (isChome && `${rest}-`.startsWith(key)) return ADDRESS + town.length + 0.5;
  if (!town || !rest.startsWith(town)) {
    const written = rest.replace(/\d.*/, "");
    if (written && written !== rest && town === `${written}町`) return areaFit(place, key.replace(town, written), asked) - 2;
    // 三栄町 is now 四谷三栄町.
    return likeness(key, rest) || (isScoped && written.length > 1 && town.includes(written) ? LIKE : 0);
  }
  // What follows the town is a lot's number, a chōme that is not this one, or a 小字 that the census does not list.
  if (/^町?\d/.test(rest.slice(town.length))) return isChome || saysChome ? LIKE + town.length : ADDRESS + town.length + own;
  if (!isScoped) return likeness(key, rest);
  return likeness(key, rest) || (isChome || saysChome || town.length < 2 || !/\d/.test(rest) ? LIKE + town.length : ADDRESS + town.length + own - 1);
}

function stationFit(place, key, { rest, isScoped }) {
  const bare = (text) => text.replace(/(駅|えき|station|sta|eki|停留[所場]|電停)$/, "");
  const own = place.own.includes(key) / 4;
  if (bare(rest) === bare(key) || rest === bare(key)) {
    // After a municipality or with a number, a name without 駅 is an address.
    return own + (rest !== bare(key) ? NAME + 20 : isScoped || /\d-?$/.test(rest) ? TOWN : NAME + 2);
  }
  if (bare(rest).endsWith(bare(key)) && ONLY_OPERATORS.test(bare(rest).slice(0, -bare(key).length))) return NAME - 50 + key.length;
  // 渋谷駅東口
  return likeness(key, rest) || (key.endsWith("駅") && rest.startsWith(key) ? LIKE + key.length : 0);
}

// A line may be named without its operator.
const lineFit = (place, key, { rest }) => (key === rest ? NAME : key.endsWith(rest) && /.(線|line)$/.test(rest) ? ADDRESS : likeness(key, rest));

function fit(place, reading, saysChome) {
  const { rest, within, plain, used } = reading;
  if (!within.every(({ regions }) => isInside(place, regions))) return 0;
  const named = within.find(({ regions }) => regions.has(place));
  if (named) {
    // 鳥取 is first the city, then the prefecture. 福岡 is first the prefecture, and then each ward of the city.
    const isOwn = within.some(({ key }) => [...place.names.titles, ...place.names.stems].includes(key));
    const rank = !isOwn ? 0 : place.kind === "markets" ? 2 : 4;
    return rest ? plain && isOwn && AROUND + used + rank : REGION + used + rank;
  }
  if (!rest) return 0;
  const fitOf = { areas: areaFit, stations: stationFit, lines: lineFit }[place.kind] ?? ((_, key) => likeness(key, rest));
  const asked = { rest, saysChome, isScoped: plain && place.parent?.kind === "municipalities" && within.some(({ regions }) => regions.has(place.parent)) };
  const best = Math.max(...place.keys.map((key) => fitOf(place, key, asked)));
  // 鳥取 東町 is in the city before it is elsewhere in the prefecture.
  return best && (plain ? best + used + asked.isScoped : best >= ADDRESS ? ADDRESS - 10 + (best % 1) + used : 0);
}

// The `places` that a text may mean, the likeliest first, and a `doubt` unless the first is safe to open: "several" fit
// as well, they are only "like" it, or they lie "around" a town that was not found.
function findPlaces(places, text, isWanted = () => true) {
  const readings = readQuery(places, text);
  const saysChome = /[\d一二三四五六七八九十]\s*丁目|\d[- ]?chome/.test(withoutMarks(text));
  const scored = places.filter(isWanted)
    .map((place) => [Math.max(...readings.map((reading) => fit(place, reading, saysChome))), place])
    .filter(([score]) => score > 0)
    .sort((a, b) => b[0] - a[0] || KINDS.indexOf(a[1].kind) - KINDS.indexOf(b[1].kind) || a[1].folder.localeCompare(b[1].folder));
  if (!scored.length) return { places: [] };
  const [top, first] = scored[0];
  // Loose matches, such as a town's other chōme, are offered only when there is nothing better.
  const fitting = scored.filter(([score]) => score >= (top >= PART ? PART : top - 0.9));
  // An address may lie in any piece of its town, so none of those is cut off.
  const shown = fitting.filter(([score], at) => at < MOST_SUGGESTIONS || (score >= ADDRESS && score > top - 0.9)).map(([, place]) => place);
  // A town asked for without a number may open at any of its areas.
  const isPiece = (score, place) => [place, first].every(({ kind }) => kind === "areas") && place.parent === first.parent && (top >= NAME || (top % 1 === 0.5 && score < top));
  const rivals = scored.slice(1).filter(([score, place]) => score > top - 0.9 && !isPiece(score, place));
  const doubt = top < LIKE ? "around" : top < PART ? "like" : rivals.length ? "several" : "";
  return { places: shown, doubt };
}

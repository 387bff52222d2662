// Minutes by train from each area's nearest station to any other, over the railway that exports/rides.py writes.
const stationKey = (text) => fold(text.normalize("NFKC").replace(/駅|[\s-]sta(tion|\.)?(?=\s*(\(|$))/gi, ""));

class Rides {
  constructor({ stations, stops, links, nearest, km, centres }) {
    Object.assign(this, { stops, nearest, km, centres, timed: new Map(), byName: new Map() });
    this.stations = stations.map(([id, name, latin, line]) => {
      const own = ownName(name, latin);
      return { id, name: own, label: line ? own + say("site.aside", { text: line }) : own, spellings: [name, latin] };
    });
    // A name without its line means the namesake that serves this market.
    for (const at of new Set([...nearest.filter((one) => one !== null), ...this.stations.keys()])) {
      const { label, spellings } = this.stations[at];
      for (const key of [label, ...spellings].filter(Boolean).map(stationKey)) if (!this.byName.has(key)) this.byName.set(key, at);
    }
    this.ways = stops.map(() => []);
    links.forEach((own, stop) => {
      for (let at = 0; at < own.length; at += 2) {
        const [other, minutes] = [stop + own[at], own[at + 1] / 100];
        this.ways[stop].push([other, minutes]);
        this.ways[other].push([stop, minutes]);
      }
    });
  }

  // The number of the station that a text names, if there is one.
  find(text) { return this.byName.get(stationKey(text)) ?? this.byName.get(stationKey(text).replace(/^jr/, "")); }

  // By Dijkstra's method: each station's minutes to the quickest of `goals`, and which that is.
  reach(goals) {
    const [waiting, done, found] = [new Map(), new Set(), new Map()];
    this.stops.forEach((station, stop) => goals.includes(station) && waiting.set(stop, { minutes: 0, to: station }));
    while (waiting.size) {
      const [stop, ride] = [...waiting].reduce((best, other) => (other[1].minutes < best[1].minutes ? other : best));
      waiting.delete(stop);
      done.add(stop);
      if (!found.has(this.stops[stop])) found.set(this.stops[stop], ride);
      for (const [other, step] of this.ways[stop]) {
        const minutes = ride.minutes + step;
        if (!done.has(other) && minutes < (waiting.get(other)?.minutes ?? Infinity)) waiting.set(other, { minutes, to: ride.to });
      }
    }
    return found;
  }

  // For each area: whole `minutes`, which are infinite where no train goes, and the ride in `words`.
  to(goals) {
    if (!this.timed.has(`${goals}`)) {
      const found = this.reach(goals);
      this.timed.set(`${goals}`, this.nearest.map((from, area) => {
        if (!found.has(from)) return { minutes: Infinity, words: say("script.no_ride") };
        const [{ to, minutes: exact }, km] = [found.get(from), digits(this.km[area], 1)];
        const [minutes, names] = [Math.round(exact), { from: this.stations[from].name, to: this.stations[to].name }];
        return { minutes, words: say(from === to ? "script.ride_none" : "script.ride_from", { ...names, km, minutes }) };
      }));
    }
    return this.timed.get(`${goals}`);
  }
}

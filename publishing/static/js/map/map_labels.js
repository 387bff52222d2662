// Writes names on a MapCanvas, as many as suit the zoom. Those that come first get the room.
const [INK, RAIL_INK] = ["#1c2430", "#4a3f3a"];
const [LANDMARK_STATIONS, FEW_MARKETS] = [8, 12];

function labelMap(canvas, visible) {
  const { pen, map, view: { x, y, zoom } } = canvas;
  const [[width, height], taken] = [canvas.size(), []];
  const family = getComputedStyle(canvas.canvas).fontFamily;
  const onScreen = (mapX, mapY) => [(mapX - x) * zoom + width / 2, (mapY - y) * zoom + height / 2];
  const inView = ([left, top, half = 0]) => left > half && left < width - half && top > 6 && top < height - 6;
  const isFree = (spot) => inView(spot) && !taken.some((other) => Math.abs(other[0] - spot[0]) < other[2] + spot[2] && Math.abs(other[1] - spot[1]) < 14);
  const halfWidth = (text) => pen.measureText(text).width / 2 + 2;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });

  function write(text, left, top, { ink = INK, halo = true } = {}) {
    Object.assign(pen, { fillStyle: ink, strokeStyle: "#ffffffe6", lineWidth: 3 });
    if (halo) pen.strokeText(text, left, top);
    pen.fillText(text, left, top);
  }

  function place(text, spots, style) {
    const spot = spots.map((point) => [...point, halfWidth(text)]).find(isFree);
    if (!spot) return false;
    taken.push(spot);
    write(text, spot[0], spot[1], style);
    return true;
  }

  function dot([left, top], radius) {
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: RAIL_INK, lineWidth: radius / 2 });
    pen.beginPath();
    pen.arc(left, top, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  function nameLine(name, [fromX, fromY, toX, toY]) {
    const [[left, top], [right, bottom]] = [onScreen(fromX, fromY), onScreen(toX, toY)];
    const [half, angle] = [halfWidth(name), Math.atan((bottom - top) / (right - left))];
    if (Math.hypot(right - left, bottom - top) < 2 * half) return false;
    const count = Math.ceil(half / 10);
    return [0.5, 0.35, 0.65, 0.2, 0.8].some((share) => {
      const [atX, atY] = [left + share * (right - left), top + share * (bottom - top)];
      const offsets = Array.from({ length: 2 * count + 1 }, (_, step) => half * (step / count - 1));
      const letters = offsets.map((offset) => [atX + offset * Math.cos(angle), atY + offset * Math.sin(angle), 5]);
      if (!letters.every(isFree)) return false;
      taken.push(...letters);
      pen.save();
      pen.translate(atX, atY);
      pen.rotate(angle);
      write(name, 0, 0, { ink: RAIL_INK });
      pen.restore();
      return true;
    });
  }

  // Stations come by the number of their lines. From afar only the few largest are named, then junctions, then all.
  const stations = map.stations
    .map(([name, latin, mapX, mapY, lines]) => ({ name: ownName(name, latin), point: onScreen(mapX, mapY), lines }))
    .filter(({ point }) => inView(point));
  const near = zoom > 0.1 || stations.length < 30;
  const junctions = stations.filter(({ lines }) => lines > 1);
  const named = near ? stations : junctions.slice(0, zoom > 0.055 ? undefined : LANDMARK_STATIONS);
  if (near || zoom > 0.055) for (const { point } of stations) dot(point, near ? 3.5 : 2.2);

  pen.font = `700 ${width < 500 ? 10 : 12}px ${family}`;
  for (const [name, latin, , centre] of zoom < 0.2 ? map.groups : []) {
    const [left, top] = onScreen(...centre);
    place(ownName(name, latin.split(",")[0]), [[left, top], [left, top - 10], [left, top + 10]]);
  }
  pen.font = `${near ? "700 11" : "10"}px ${family}`;
  for (const { name, point: [left, top] } of named) {
    const aside = halfWidth(name) + 4;
    const spots = [[left, top - 12], [left, top + 13], [left + aside, top], [left - aside, top]];
    if (place(name, spots, { ink: RAIL_INK }) && !near) dot([left, top], 3);
  }
  pen.font = `10px ${family}`;
  if (near) for (const [name, links] of map.tracks) links.some((link) => nameLine(name, link));
  if (visible.length > 500) return;
  pen.font = `11px ${family}`;
  for (const { name, centre, box, mainland, dark, weak } of visible) {
    // A name on a prefecture or a municipality may run over the sea.
    const [[left, top, right, bottom], halo] = [mainland ?? box, weak || Boolean(mainland)];
    if (2 * halfWidth(name) <= (right - left) * zoom) place(name, [onScreen(...centre)], { ink: dark && !halo ? "#fff" : INK, halo });
    else if (map.folder === "markets" && visible.length <= FEW_MARKETS) {
      const across = Math.min(Math.max(onScreen(...centre)[0], halfWidth(name) + 1), width - halfWidth(name) - 1);
      if (inView(onScreen(...centre))) place(name, [[across, onScreen(0, top)[1] - 8], [across, onScreen(0, bottom)[1] + 9]]);
    }
  }
}

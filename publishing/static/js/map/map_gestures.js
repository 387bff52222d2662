// Moves a MapCanvas by mouse, fingers, keys and buttons.
const MOST_PIXELS_A_KM = 750;

function steer(map, { onPick, onMove }) {
  const { canvas } = map;
  const fingers = new Map();
  let travelled = 0;

  function move(right, down, factor = 1, [left, top] = map.middle()) {
    const { view } = map;
    const [x, y] = map.toMap(left, top);
    const closest = map.kmAcross(Math.min(...map.size()) / MOST_PIXELS_A_KM);
    const zoom = Math.min(Math.max(view.zoom * factor, map.zoomToFit(map.map.box) / 20), closest);
    view.x = x + ((view.x - x) * view.zoom - right) / zoom;
    view.y = y + ((view.y - y) * view.zoom - down) / zoom;
    view.zoom = zoom;
    map.redraw();
    onMove();
  }

  canvas.onpointerdown = (event) => {
    if (!fingers.size) travelled = 0;
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const [before, now] = [fingers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (!before) return;
    fingers.set(event.pointerId, now);
    const [right, down] = [now[0] - before[0], now[1] - before[1]];
    travelled += Math.hypot(right, down);
    const other = [...fingers.values()].find((point) => point !== now);
    const reach = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
    if (other) move(right / 2, down / 2, reach(now) / reach(before), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
    else move(right, down);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
  canvas.onclick = (event) => travelled < 8 && onPick(map.placeAt(event.offsetX, event.offsetY));
  canvas.ondblclick = (event) => move(0, 0, 2, [event.offsetX, event.offsetY]);
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    move(0, 0, Math.exp(-event.deltaY * (event.deltaMode || event.ctrlKey ? 0.02 : 0.002)), [event.offsetX, event.offsetY]);
  }, { passive: false });

  // The middle of the country's map is often the sea, or a prefecture that the site lacks.
  function zoomIn() {
    const { centre } = map.areas[map.nearest(...map.middle())[0]];
    if (map.land && map.areaAt(...map.middle()) < 0 && map.isInView(centre)) [map.view.x, map.view.y] = centre;
    move(0, 0, 1.6);
  }

  const moves = { ArrowLeft: [30, 0], ArrowRight: [-30, 0], ArrowUp: [0, 30], ArrowDown: [0, -30], "-": [0, 0, 1 / 1.6] };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in moves) move(...moves[event.key]);
    else if (event.key === "+" || event.key === "=") zoomIn();
    else if (event.key === "Enter" || event.key === " ") onPick(map.placeAt(...map.middle()));
    else if (event.key === "Escape") onPick(-1);
    else return;
    event.preventDefault();
  };
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = () => move(...moves["-"]);
  byId("zoom-all").onclick = () => {
    map.fit(map.map.box);
    move(0, 0);
  };
  new ResizeObserver(() => map.redraw()).observe(canvas);
}

// Names the place under a mouse, with its figure. `linesOf` gives the text for a position among the map's areas.
function showTips(map, linesOf) {
  const { canvas } = map;
  const tip = html("p", { class: "tip", "aria-hidden": true, hidden: "" });
  let turn = 0;
  canvas.after(tip);

  function hide() {
    turn++;
    tip.hidden = true;
  }

  canvas.addEventListener("pointermove", async ({ pointerType, buttons, offsetX, offsetY }) => {
    const at = pointerType === "touch" || buttons ? -1 : map.placeAt(offsetX, offsetY);
    if (at < 0) return hide();
    const mine = ++turn;
    const name = map.areas[at].name;
    const [figure, ...rest] = await linesOf(at).catch(() => []);
    if (mine !== turn) return;
    tip.replaceChildren(html("span", {}, name), figure ? html("b", {}, figure) : "", ...rest.filter(Boolean).map((line) => html("span", {}, line)));
    tip.hidden = false;
    const beside = (point, size, room) => (point + 14 + size > room ? Math.max(point - 8 - size, 0) : point + 14);
    tip.style.left = `${beside(offsetX, tip.offsetWidth, canvas.clientWidth)}px`;
    tip.style.top = `${canvas.offsetTop + beside(offsetY, tip.offsetHeight, canvas.clientHeight)}px`;
  });
  for (const event of ["pointerleave", "pointerdown", "wheel", "keydown"]) canvas.addEventListener(event, hide, { passive: true });
  addEventListener("hashchange", hide);
}

// Draws areas on a canvas. A view is the point in the middle, and the pixels to one unit of the map.

const KM_A_DEGREE = 111.2;
const FINGER_PIXELS = 24;

// Green carries most of a colour's lightness.
const isDark = (colour) => parseInt(colour?.slice(3, 5), 16) < 120;
const inBox = ([left, top, right, bottom], x, y) => x >= left && y >= top && x <= right && y <= bottom;

class MapCanvas {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.view = { x: 0, y: 0, zoom: 1 };
    this.selected = -1;
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.redraw();
    canvas.onfocus = canvas.onblur = () => this.redraw();
  }

  setMap(map) {
    this.map = map;
    this.areas = map.areas.map(([slug, name, latin, parent, path, centre, box, mainland]) => (
      { slug, name: ownName(name, latin), parent, path: new Path2D(path), centre, box, mainland }
    ));
    this.borders = new Path2D(map.groups.map((group) => group[2]).join(""));
    this.land = map.land && new Path2D(map.land);
    this.track = new Path2D(map.tracks.flatMap(([, links]) => links.map((ends) => `M${ends.join(" ")}`)).join(""));
  }

  size() { return [this.canvas.clientWidth, this.canvas.clientHeight]; }

  middle() { return this.size().map((length) => length / 2); }

  // Of the canvas's shorter side. The same sum turns kilometres into a zoom.
  kmAcross(zoom) { return (Math.min(...this.size()) / zoom / -this.map.stretch[1]) * KM_A_DEGREE; }

  viewOnEarth({ x, y, zoom } = this.view) {
    const { origin, stretch } = this.map;
    return [y / stretch[1] + origin[1], x / stretch[0] + origin[0], this.kmAcross(zoom)];
  }

  lookAt([lat, lon, across]) {
    const { origin, stretch } = this.map;
    this.view = { x: (lon - origin[0]) * stretch[0], y: (lat - origin[1]) * stretch[1], zoom: this.kmAcross(across) };
  }

  zoomToFit([, , width, height]) { return Math.min(this.size()[0] / width, this.size()[1] / height); }

  fit(box) { this.view = { x: box[0] + box[2] / 2, y: box[1] + box[3] / 2, zoom: this.zoomToFit(box) }; }

  toMap(left, top) {
    const [{ x, y, zoom }, [width, height]] = [this.view, this.size()];
    return [x + (left - width / 2) / zoom, y + (top - height / 2) / zoom];
  }

  areaAt(left, top) {
    const [x, y] = this.toMap(left, top);
    this.pen.resetTransform();
    return this.areas.findIndex(({ box, path }) => inBox(box, x, y) && this.pen.isPointInPath(path, x, y, "evenodd"));
  }

  toScreen([mapX, mapY]) {
    const [{ x, y, zoom }, [left, top]] = [this.view, this.middle()];
    return [(mapX - x) * zoom + left, (mapY - y) * zoom + top];
  }

  isInView(point) { return inBox([0, 0, ...this.size()], ...this.toScreen(point)); }

  // The area whose middle is nearest to a point on the screen, and the pixels to it.
  nearest(left, top) {
    const [x, y] = this.toMap(left, top);
    const distances = this.areas.map(({ centre }) => Math.hypot(centre[0] - x, centre[1] - y));
    const least = distances.reduce((a, b) => Math.min(a, b));
    return [distances.indexOf(least), least * this.view.zoom];
  }

  // On the country's map, a city is smaller than a finger.
  placeAt(left, top) {
    const at = this.areaAt(left, top);
    if (at >= 0 || !this.land) return at;
    const [nearest, pixels] = this.nearest(left, top);
    return pixels < FINGER_PIXELS ? nearest : -1;
  }

  showsNothing() {
    const [[width, height], shares] = [this.size(), [0.1, 0.3, 0.5, 0.7, 0.9]];
    if (this.areas.some(({ centre }) => this.isInView(centre))) return false;
    return shares.every((across) => shares.every((down) => this.areaAt(across * width, down * height) < 0));
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.shades) this.draw();
    });
  }

  hatching(scale) {
    const tile = html("canvas", { width: 12, height: 12 }).getContext("2d");
    tile.fillStyle = tile.strokeStyle = "#eee";
    tile.globalAlpha = 0.5;
    tile.fillRect(0, 0, 12, 12);
    tile.globalAlpha = 0.9;
    tile.lineWidth = 2.5;
    tile.stroke(new Path2D("M-3 3l6-6M0 12L12 0M9 15l6-6"));
    const pattern = this.pen.createPattern(tile.canvas, "repeat");
    pattern.setTransform(new DOMMatrix().scale(0.5 / scale));
    return pattern;
  }

  draw() {
    const { pen, canvas, view: { x, y, zoom } } = this;
    const [[width, height], sharp] = [this.size(), Math.min(devicePixelRatio, 2)];
    const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
    [canvas.width, canvas.height] = [width * sharp, height * sharp];
    pen.setTransform(new DOMMatrix().scale(sharp).translate(width / 2, height / 2).scale(zoom).translate(-x, -y));
    pen.lineJoin = "round";
    const stroke = (path, style, pixels) => {
      [pen.strokeStyle, pen.lineWidth] = [style, pixels / zoom];
      pen.stroke(path);
    };
    if (this.land) {
      pen.fillStyle = colour("wash");
      pen.fill(this.land);
      stroke(this.land, colour("rule"), 1);
    }
    const [[left, top], [right, bottom]] = [this.toMap(0, 0), this.toMap(width, height)];
    const [hatching, blank, visible] = [this.hatching(zoom), colour("no-figure"), []];
    this.areas.forEach((area, at) => {
      if (area.box[2] < left || area.box[0] > right || area.box[3] < top || area.box[1] > bottom) return;
      const shade = this.shades[at];
      pen.fillStyle = this.colours[shade.toUpperCase().charCodeAt(0) - 65] ?? blank;
      pen.fill(area.path, "evenodd");
      if (shade >= "a") {
        pen.fillStyle = hatching;
        pen.fill(area.path, "evenodd");
      }
      visible.push({ ...area, weak: !/[A-Z]/.test(shade), dark: isDark(this.colours[shade.charCodeAt(0) - 65]) });
    });
    if (visible.length < 1500) for (const area of visible) stroke(area.path, "#ffffff80", 0.7);
    if (this.land && !this.map.groups.length) for (const area of visible) stroke(area.path, colour("soft"), 0.7);
    pen.setLineDash([3 / zoom, (this.map.tracks.length ? 2 : 0) / zoom]);
    stroke(this.borders, "#1c243099", 1);
    pen.setLineDash([]);
    const gauge = Math.min(0.5 + 9 * zoom, 2);
    pen.globalAlpha = Math.min(0.35 + 6 * zoom, 1);
    stroke(this.track, "#ffffffb3", 2.3 * gauge);
    stroke(this.track, RAIL_INK, gauge);
    pen.globalAlpha = 1;
    if (this.selected >= 0) {
      stroke(this.areas[this.selected].path, "#fff", 6);
      stroke(this.areas[this.selected].path, "#c8431b", 3);
    }
    pen.setTransform(sharp, 0, 0, sharp, 0, 0);
    labelMap(this, visible);
    if (canvas.matches(":focus-visible")) {
      const cross = new Path2D(`M${width / 2 - 9} ${height / 2}h18m-9-9v18`);
      stroke(cross, "#fff", 5 * zoom);
      stroke(cross, "#1c2430", 2 * zoom);
    }
  }
}

// The camera, and the pointer and keys that move it.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class Viewer {
  /** `onPoint` hears of the ball under the pointer, or -1. */
  constructor(view, onPoint) {
    Object.assign(this, { view, onPoint, canvas: byId("balls"), plan: byId("plan"), cutAxis: -1, cutShare: 0 });
    const gl = this.canvas.getContext("webgl2", { antialias: false });
    this.renderer = gl && new Renderer(gl);
    this.canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.canvas.addEventListener("webglcontextrestored", () => {
      this.renderer = new Renderer(gl);
      this.show(this.section, this.colors);
    });
    this.reset();
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(view);
  }

  reset() {
    Object.assign(this, flat ? { turn: 0, rise: Math.PI / 2 } : data.eye, { zoom: 1, pan: [0, 0] });
    this.firstAxes = this.axes();
    this.redraw();
  }

  /** `colors` has red, green, blue and a flag for each sphere. One whose flag is 0 is hidden. */
  show(section, colors) {
    Object.assign(this, { section, colors });
    this.reach ??= this.firstAxes.slice(0, 2).map((axis) => this.reachAlong(axis));
    this.renderer?.setSection(section);
    this.renderer?.setColors(colors);
    this.redraw();
  }

  /** How far the picture reaches from its middle. Other sections may fill more of the container's box than this one. */
  reachAlong(axis) {
    const { spheres, count, container } = this.section;
    let reach = flat || hiddenAxes.length > 0 ? dot(data.halves, axis.map(Math.abs)) : 0;
    const include = (values, at, radius) => {
      reach = Math.max(reach, Math.abs(dot(axis, values.subarray(at, at + 3))) + radius);
    };
    for (let at = 0; at < 4 * count; at += 4) include(spheres, at, spheres[at + 3]);
    for (let at = 0; at < container.faces.length; at += 3) include(container.faces, at, 0);
    return reach;
  }

  axes() {
    const [sin, cos, up, level] = [Math.sin(this.turn), Math.cos(this.turn), Math.sin(this.rise), Math.cos(this.rise)];
    return [[cos, sin, 0], [-up * sin, up * cos, level], [level * sin, -level * cos, up]];
  }

  camera() {
    const [width, height, axes] = [this.view.clientWidth, this.view.clientHeight, this.axes()];
    const scale = 0.47 * this.zoom * Math.min(width / this.reach[0], height / this.reach[1]);
    // The cut takes away the side on which the eye first is.
    const side = Math.sign(this.firstAxes[2][this.cutAxis]);
    const plane = () => [...axes.map((row) => side * row[this.cutAxis]), this.cutShare * data.halves[this.cutAxis]];
    return { axes, pan: this.pan, scale, width, height, cut: this.cutAxis < 0 ? [0, 0, 0, 1e9] : plane() };
  }

  /** A view in motion is drawn at the screen's resolution, and one at rest at twice that, for smooth outlines. */
  redraw(moving = false) {
    clearTimeout(this.settling);
    cancelAnimationFrame(this.frame);
    this.view.ariaBusy = "true";
    this.frame = requestAnimationFrame(() => {
      const camera = this.camera();
      for (const canvas of [this.canvas, byId("graph"), ...(flat ? [this.plan] : [])]) {
        const density = moving ? Math.min(devicePixelRatio, 1.5) : Math.max(devicePixelRatio, 2);
        const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * density));
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      }
      if (flat) drawPlan(this.plan.getContext("2d"), this.section, camera);
      this.renderer?.draw(camera);
      drawGraph(byId("graph").getContext("2d"), this.showsGraph ? graph : [], camera);
      if (moving) this.settling = setTimeout(() => this.redraw(), 200);
      else this.view.ariaBusy = "false";
    });
  }

  /** The pointer in pixels from the middle of the view, with y upwards. */
  locate(event) {
    const box = this.view.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, box.top + box.height / 2 - event.clientY];
  }

  drag([right, up], slide) {
    if (flat || slide) {
      const { scale } = this.camera();
      this.pan = [this.pan[0] + right / scale, this.pan[1] + up / scale];
    } else {
      this.turn -= right / 160;
      this.rise = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.rise - up / 160));
    }
    this.redraw(true);
  }

  /** Keeps the point `about` where it is. */
  magnify(factor, about) {
    const before = this.camera().scale;
    this.zoom = Math.max(0.2, Math.min(5000, this.zoom * factor));
    const change = 1 / this.camera().scale - 1 / before;
    this.pan = this.pan.map((pan, axis) => pan + about[axis] * change);
    this.redraw(true);
  }

  /** Ignores the parts of balls that the cut has taken, as the picture does. */
  ballAt(point) {
    const { axes, pan, scale, cut } = this.camera();
    const { spheres, owners, count } = this.section;
    const [x, y] = point.map((pixels, axis) => pixels / scale - pan[axis]);
    const room = cut[3] - cut[0] * x - cut[1] * y;
    const along = ([a, b, c], at) => a * spheres[at] + b * spheres[at + 1] + c * spheres[at + 2];
    let [found, nearest] = [-1, -Infinity];
    for (let at = 0; at < 4 * count; at += 4) {
      const rest = spheres[at + 3] ** 2 - (along(axes[0], at) - x) ** 2 - (along(axes[1], at) - y) ** 2;
      if (rest < 0 || this.colors[at + 3] === 0) continue;
      const nearness = along(axes[2], at);
      const remains = cut[2] * nearness - Math.abs(cut[2]) * Math.sqrt(rest) <= room;
      if (remains && nearness > nearest) [found, nearest] = [owners[at / 4], nearness];
    }
    return found;
  }

  listen() {
    const on = (type, listener) => this.view.addEventListener(type, listener, { passive: false });
    const pressed = new Map();
    on("pointerdown", (event) => {
      this.view.setPointerCapture(event.pointerId);
      pressed.set(event.pointerId, this.locate(event));
    });
    on("lostpointercapture", (event) => pressed.delete(event.pointerId));
    on("pointerleave", () => this.onPoint(-1));
    on("pointermove", (event) => {
      const [now, before] = [this.locate(event), pressed.get(event.pointerId)];
      this.onPoint(before ? -1 : this.ballAt(now));
      if (!before) return;
      pressed.set(event.pointerId, now);
      const other = [...pressed.values()].find((point) => point !== now);
      const spread = ([x, y]) => Math.hypot(x - other[0], y - other[1]) + 1;
      if (other) this.magnify(spread(now) / spread(before), other);
      else this.drag([now[0] - before[0], now[1] - before[1]], event.shiftKey || event.buttons > 1);
    });
    on("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
      this.magnify(Math.exp(-pixels / 500), this.locate(event));
    });
    on("keydown", (event) => {
      const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, 20], ArrowDown: [0, -20] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
      event.preventDefault();
      if (step) this.drag(step, event.shiftKey);
      else this.magnify(factor, [0, 0]);
    });
    on("contextmenu", (event) => event.preventDefault());
    on("dblclick", () => this.reset());
  }
}

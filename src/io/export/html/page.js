// Fills the page and wires its controls.

function showFigures() {
  document.title = `${data.title} · phipack`;
  byId("title").textContent = data.title;
  for (const [name, value, digits] of data.headline) {
    element(byId("headline"), "h2", name);
    element(byId("headline"), "strong", rounded(value, digits));
  }
  for (const [heading, rows] of Object.entries(data.tables).filter(([, rows]) => rows.length > 0)) {
    element(byId("tables"), "h2", heading);
    const list = element(byId("tables"), "dl");
    for (const [name, value] of rows.filter(([name]) => !data.headline.some(([led]) => led === name))) {
      element(list, "dt", name);
      element(list, "dd", value);
    }
  }
  data.run.notes?.forEach((note) => element(byId("notes"), "li", note));
}

function showCharts() {
  // One start has no spread, and the pours that seek a porosity are no search for a best value.
  const isSearch = data.run.starts > 1 && !data.isSingle;
  const history = isSearch && data.run.history?.filter((entry) => entry.every(Number.isFinite));
  const results = isSearch && data.run.results?.filter(Number.isFinite);
  const charts = [
    [byId("history"), history, drawHistory],
    [byId("results"), results, drawResults],
    [byId("by-height"), data.byHeight, (card, points) => drawProfile(card, points, axisName(data.dimension - 1))],
    [byId("by-wall"), data.byWall, (card, points) => drawProfile(card, points, "distance from the nearest wall")],
    [byId("by-radius"), data.byRadius, drawRadial],
    [byId("by-contacts"), data.byContacts, drawContacts],
  ];
  for (const [card, values, draw] of charts) {
    card.hidden = !values?.length;
    if (card.hidden) continue;
    draw(card, values);
    new ResizeObserver(() => draw(card, values)).observe(card);
  }
}

/** A row of buttons of which one is pressed. The first is pressed now. */
function offer(group, names, choose) {
  const buttons = names.map((name) => element(group, "button", name));
  buttons.forEach((button, index) => {
    button.onclick = () => {
      buttons.forEach((other) => (other.ariaPressed = String(other === button)));
      choose(names[index], index);
    };
  });
  buttons[0].onclick();
}

const axisName = (axis) => (data.dimension > 3 ? `x${axis + 1}` : "xyz"[axis]);

function describeBall(ball) {
  byId("tip").hidden = ball < 0;
  if (ball < 0) return;
  const row = Array.from(balls.subarray(ball * stride, (ball + 1) * stride));
  const radius = rounded(row.pop() * data.unit, 6);
  const classes = Object.values(data.colorings).map(({ legend, ofBall }) => legend[ofBall[ball]].text);
  const place = `${data.areCaps ? "centre" : `radius ${radius}`} at (${row.map(userCoordinate).join(", ")})`;
  byId("tip").textContent = `${data.areCaps ? "Cap" : "Ball"} ${ball}: ${classes.filter((text) => !text.startsWith("radius ")).join(", ")}\n${place}`;
}

function colorsOf({ owners, count, firstGhost }, { legend, ofBall }) {
  const colors = new Uint8Array(4 * count);
  for (let index = 0; index < count; index++) {
    const { color, hidden } = owners[index] < 0 ? { color: data.colors.fixed } : legend[ofBall[owners[index]]];
    colors.set(index < firstGhost ? color : color.map((value) => 166 + 0.35 * value), 4 * index);
    colors[4 * index + 3] = hidden ? 0 : 255;
  }
  return colors;
}

function showLegend({ legend, ofBall }, repaint) {
  const counts = legend.map(() => 0);
  ofBall.forEach((entry) => counts[entry]++);
  byId("legend").replaceChildren();
  legend.forEach((entry, index) => {
    if (counts[index] === 0) return;
    const button = element(byId("legend"), "button");
    Object.assign(button, { title: "Show or hide", ariaPressed: String(!entry.hidden) });
    element(button, "i").style.background = css(entry.color);
    element(button, "span", entry.text);
    element(button, "small", `× ${counts[index].toLocaleString("en")}`);
    button.onclick = () => {
      entry.hidden = !entry.hidden;
      button.ariaPressed = String(!entry.hidden);
      repaint();
    };
  });
}

function showPacking() {
  const viewer = new Viewer(byId("view"), describeBall);
  let [section, coloring] = [null, Object.values(data.colorings)[0]];
  const repaint = () => viewer.show(section, colorsOf(section, coloring));

  byId("sections").hidden = hiddenAxes.length === 0;
  const slider = Object.assign(byId("section"), { max: data.sections.length - 1, value: data.firstSection });
  byId("copies").hidden = lastCopy === 0;
  const copy = Object.assign(byId("copy"), { max: lastCopy });
  copy.oninput = slider.oninput = () => {
    section = sectionAt(slider.valueAsNumber, copy.valueAsNumber);
    // In space the contacts would lie inside the balls.
    const shrinks = viewer.showsGraph && !flat && !data.areCaps;
    for (let ball = 0; shrinks && ball < section.ballsMet; ball++) section.spheres[4 * ball + 3] *= 0.3;
    byId("copy-shown").textContent = `${copy.value} of 0 to ${lastCopy}`;
    const place = hiddenAxes.map((axis) => `${axisName(axis)} = ${userCoordinate(section.at[axis], axis)}`).join(", ");
    const text = `meets ${section.ballsMet.toLocaleString("en")} of the balls at ${place}`;
    Object.assign(byId("section-at"), { textContent: text, title: text });
    repaint();
  };
  slider.oninput();

  byId("network").hidden = graph.length === 0 || lastCopy > 0;
  byId("network").onclick = () => {
    viewer.showsGraph = !viewer.showsGraph;
    byId("network").ariaPressed = String(viewer.showsGraph);
    slider.oninput();
  };
  if (flat && data.optima.length > 0) byId("network").onclick();

  offer(byId("colorings"), Object.keys(data.colorings), (name) => {
    coloring = data.colorings[name];
    showLegend(coloring, repaint);
    repaint();
  });

  byId("cutting").hidden = flat || data.areCaps;
  offer(byId("cutting"), ["None", ...[0, 1, data.dimension - 1].map(axisName)], (_, index) => {
    viewer.cutAxis = index - 1;
    byId("cut").hidden = index === 0;
    viewer.redraw();
  });
  byId("cut").oninput = () => {
    viewer.cutShare = byId("cut").valueAsNumber;
    viewer.redraw(true);
  };

  byId("reset").onclick = () => viewer.reset();
  const hint = flat ? "Drag to move · scroll to zoom" : "Drag to orbit · shift-drag to move · scroll to zoom";
  byId("hint").textContent = viewer.renderer ? hint : "This browser has no WebGL 2. Export to .png or .svg to see the balls.";
}

function showOptima() {
  byId("optima").hidden = data.optima.length === 0;
  const choose = (other) => (location.hash = String(other + 1));
  data.optima.forEach(({ objective, hits }, other) => {
    const times = hits === 1 ? "once" : `${hits.toLocaleString("en")} times`;
    element(byId("optimum"), "option", `${other + 1}: ${rounded(objective, 12)}, reached ${times}`);
  });
  Object.assign(byId("optimum"), { selectedIndex: rank, onchange: () => choose(byId("optimum").selectedIndex) });
  Object.assign(byId("better"), { disabled: rank === 0, onclick: () => choose(rank - 1) });
  Object.assign(byId("worse"), { disabled: rank === data.optima.length - 1, onclick: () => choose(rank + 1) });
  addEventListener("hashchange", () => location.reload());
}

showFigures();
showOptima();
showCharts();
showPacking();

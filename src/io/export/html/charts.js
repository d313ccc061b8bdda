// The best value over time, the spread of the starts' results, and a bed's densities and contacts.

function shape(parent, name, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

/** The least and the greatest value, moved apart if they are about the same. */
function range(values) {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const size = Math.abs(high) || 1;
  const slack = high - low > 1e-9 * size ? 0.04 * (high - low) : 1e-3 * size;
  return [low - slack, high + slack];
}

/** About `count` round numbers within the range. */
function ticks([low, high], count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.75 * rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** Draws the axes, and returns the picture and the functions that place a value in it. */
function frame(card, across, up, caption, upTicks = ticks(up, 4), isShown = () => true) {
  card.querySelector("svg")?.remove();
  const svg = shape(card, "svg", { role: "img", "aria-label": caption });
  const labels = upTicks.map((value) => rounded(value, 12));
  const [left, right] = [12 + 7 * Math.max(...labels.map((label) => label.length)), svg.clientWidth - 12];
  const [top, bottom] = [8, svg.clientHeight - 34];
  const x = (value) => left + ((value - across[0]) / (across[1] - across[0])) * (right - left);
  const y = (value) => bottom - ((value - up[0]) / (up[1] - up[0])) * (bottom - top);
  upTicks.forEach((value, index) => {
    shape(svg, "line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) });
    shape(svg, "text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, labels[index]);
  });
  for (const value of ticks(across, Math.max(2, (right - left) / 110)).filter(isShown)) {
    shape(svg, "text", { x: x(value), y: bottom + 16, "text-anchor": "middle" }, rounded(value, 12));
  }
  shape(svg, "text", { x: (left + right) / 2, y: bottom + 32, "text-anchor": "middle" }, caption);
  return { svg, x, y };
}

function drawHistory(card, history) {
  const end = Math.max(data.run.seconds, history.at(-1)[0], 1e-3);
  const { svg, x, y } = frame(card, [0, end], range(history.map(([, value]) => value)), "seconds");
  const steps = history.map(([time, value], index) => (index ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`));
  shape(svg, "path", { class: "curve", d: `${steps.join("")}H${x(end)}` });
  for (const [time, value] of history) {
    const point = shape(svg, "circle", { class: "dot", cx: x(time), cy: y(value), r: 3 });
    shape(point, "title", {}, `${rounded(value, 12)} after ${rounded(time, 3)} s`);
  }
}

function drawResults(card, results) {
  const across = range([...results, data.objective ?? results[0]]);
  const counts = new Array(Math.round(Math.min(60, Math.max(15, 2 * Math.sqrt(results.length))))).fill(0);
  const width = (across[1] - across[0]) / counts.length;
  results.forEach((value) => counts[Math.floor((value - across[0]) / width)]++);
  const up = [0, Math.max(...counts)];
  const caption = `${data.objectiveName.toLowerCase()} after each of ${results.length.toLocaleString("en")} starts`;
  const { svg, x, y } = frame(card, across, up, caption, ticks(up, 4).filter(Number.isInteger));
  counts.forEach((count, index) => {
    const [low, high] = [index, index + 1].map((end) => across[0] + width * end);
    const box = { x: x(low), y: y(count), width: Math.max(1, x(high) - x(low) - 1), height: y(0) - y(count) };
    shape(shape(svg, "rect", { class: "bar", ...box }), "title", {}, `${count} from ${rounded(low, 7)} to ${rounded(high, 7)}`);
  });
  if (data.objective === null) return;
  const best = shape(svg, "line", { class: "best", x1: x(data.objective), x2: x(data.objective), y1: y(0), y2: y(up[1]) });
  shape(best, "title", {}, "this packing");
}

function drawProfile(card, points, caption) {
  const { svg, x, y } = frame(card, range(points.map(([at]) => at)), [0, 1], caption);
  shape(svg, "path", { class: "curve", d: `M${points.map(([at, density]) => `${x(at)} ${y(density)}`).join("L")}` });
}

function drawRadial(card, points) {
  const fit = data.radialFit.length ? "; dashed: de Klerk's fit" : "";
  const { svg, x, y } = frame(card, range(points.map(([at]) => at)), [0, 1], `distance from the tube's wall${fit}`);
  for (const [style, curve] of [["curve fit", data.radialFit], ["curve", points]].filter(([, curve]) => curve.length)) {
    shape(svg, "path", { class: style, d: `M${curve.map(([at, density]) => `${x(at)} ${y(1 - density)}`).join("L")}` });
  }
}

function drawContacts(card, counts) {
  const up = [0, counts.reduce((a, b) => Math.max(a, b))];
  const whole = ticks(up, 4).filter(Number.isInteger);
  const { svg, x, y } = frame(card, [-0.5, counts.length - 0.5], up, "contacts", whole, Number.isInteger);
  counts.forEach((count, contacts) => {
    const box = { x: x(contacts - 0.45), y: y(count), width: x(0.9) - x(0), height: y(0) - y(count) };
    shape(shape(svg, "rect", { class: "bar", ...box }), "title", {}, `${count} with ${contacts}`);
  });
}

// The report's data, and the balls that one section shows.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
// The address names one optimum of a census, whose keys replace those of the best.
const rank = Math.max(0, Math.min(data.optima.length - 1, (Number.parseInt(location.hash.slice(1), 10) || 1) - 1));
Object.assign(data, data.optima[rank]?.page);
const flat = data.dimension < 3;
const stride = data.dimension + 1;
const hiddenAxes = Array.from({ length: Math.max(0, data.dimension - 3) }, (_, index) => index + 2);

function bytes(base64) {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) result[index] = text.charCodeAt(index);
  return result;
}

const floats = (base64) => new Float32Array(bytes(base64).buffer);
const rounded = (x, digits) => String(Number(x.toPrecision(digits)));
const css = (color) => `rgb(${color.join(" ")})`;

function element(parent, name, text = "") {
  return parent.appendChild(Object.assign(document.createElement(name), { textContent: text }));
}

/** A coordinate in the user's units, with the digits that single precision has kept. */
function userCoordinate(x, axis) {
  const decimals = Math.min(100, Math.max(0, 5 - Math.ceil(Math.log10(data.unit))));
  return String(Number((data.origin[axis] + data.unit * x).toFixed(decimals)));
}

const balls = floats(data.balls);
const graph = floats(data.graph);
const ballCount = balls.length / stride;
const copyOf = (ball) => data.bins?.[ball] ?? 0;
const lastCopy = (data.bins ?? []).reduce((last, copy) => Math.max(last, copy), 0);
for (const coloring of Object.values(data.colorings)) coloring.ofBall = bytes(coloring.ofBall);

/** `spheres` has x, y, z and a radius for each entry, and `owners` its ball or -1. Entries from `firstGhost` on are images. */
function sectionAt(index, copy) {
  const { at, container, zones, fixed } = data.sections[index];
  const [fixedBalls, ghosts] = [floats(fixed), floats(data.ghosts.spheres)];
  const spheres = new Float32Array(4 * ballCount + fixedBalls.length + ghosts.length);
  const owners = new Int32Array(spheres.length / 4).fill(-1);
  let count = 0;
  for (let ball = 0, row = 0; ball < ballCount; ball++, row += stride) {
    let squared = balls[row + data.dimension] ** 2;
    for (const axis of hiddenAxes) {
      const [away, period] = [balls[row + axis] - at[axis], data.periods[axis]];
      squared -= (period > 0 ? away - period * Math.round(away / period) : away) ** 2;
    }
    if (squared <= 0 || copyOf(ball) !== copy) continue;
    const [y, z] = [data.dimension > 1 ? balls[row + 1] : 0, flat ? 0 : balls[row + data.dimension - 1]];
    spheres.set([balls[row], y, z, Math.sqrt(squared)], 4 * count);
    owners[count++] = ball;
  }
  const firstGhost = count + fixedBalls.length / 4;
  spheres.set(fixedBalls, 4 * count);
  let end = firstGhost;
  data.ghosts.of.forEach((ball, ghost) => {
    if (copyOf(ball) !== copy) return;
    spheres.set(ghosts.subarray(4 * ghost, 4 * ghost + 4), 4 * end);
    owners[end++] = ball;
  });
  const layer = ({ areas, faces, edges }) => ({
    areas: areas.map((rings) => rings.map(floats)),
    faces: floats(faces),
    edges: floats(edges),
  });
  const layers = { container: layer(container), zones: layer(zones) };
  return { at, spheres, owners, ballsMet: count, firstGhost, count: end, ...layers };
}

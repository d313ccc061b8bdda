// Draws with WebGL 2. A ball is one triangle whose pixels are traced, so it is round at any zoom.

const TEXTURE_WIDTH = 2048;

const SHARED = `#version 300 es
precision highp float;
precision highp int;
uniform mat3 axes;   // to right, up and at the eye
uniform vec2 pan;
uniform vec2 zoom;
uniform vec4 cut;    // in the eye's axes; what has dot(cut.xyz, p) > cut.w is cut away
uniform float pixel; // the width of one
uniform bool plane;
const float DEEPEST = 4.0;
vec4 project(vec3 p) { return vec4((p.xy + pan) * zoom, -p.z / DEEPEST, 1.0); }
`;

const BALL_CORNERS = `
uniform highp sampler2D spheres;
uniform sampler2D colors;
flat out vec4 ball;
flat out vec3 color;
out vec2 offset;
void main() {
  int index = gl_VertexID / 3, corner = gl_VertexID % 3;
  ivec2 texel = ivec2(index % ${TEXTURE_WIDTH}, index / ${TEXTURE_WIDTH});
  vec4 sphere = texelFetch(spheres, texel, 0), paint = texelFetch(colors, texel, 0);
  ball = vec4(axes * sphere.xyz, sphere.w);
  color = paint.rgb;
  offset = corner == 0 ? vec2(0.0, 2.0) : vec2(corner == 1 ? -1.7321 : 1.7321, -1.0);
  bool gone = paint.a == 0.0 || dot(cut.xyz, ball.xyz) - ball.w > cut.w;
  gl_Position = gone ? vec4(2.0, 2.0, 2.0, 1.0) : project(ball.xyz + vec3(offset * ball.w, 0.0));
}`;

const BALL_PIXELS = `
flat in vec4 ball;
flat in vec3 color;
in vec2 offset;
out vec4 result;
void main() {
  float rest = 1.0 - dot(offset, offset);
  if (rest < 0.0) discard;
  vec3 normal = vec3(offset, sqrt(rest));
  float height = normal.z, room = (cut.w - dot(cut.xyz, ball.xyz)) / ball.w - dot(cut.xy, offset);
  bool sliced = cut.z * height > room;
  if (sliced) {
    if (-cut.z * height > room) discard;
    height = room / cut.z;
  }
  float nearness = ball.z + ball.w * height;
  gl_FragDepth = 0.5 - 0.5 * nearness / DEEPEST;
  if (plane || sliced) {
    float inset = 1.0 - length(vec3(offset, plane ? 0.0 : height));
    result = vec4(inset < min(0.12, 1.1 * pixel / ball.w) ? 0.65 * color : mix(color, vec3(1.0), plane ? 0.0 : 0.22), 1.0);
    return;
  }
  const vec3 light = vec3(-0.42, 0.56, 0.714);
  float lit = 0.44 + 0.1 * normal.y + 0.6 * max(dot(normal, light), 0.0);
  float shine = 0.3 * pow(max(dot(normal, normalize(light + vec3(0.0, 0.0, 1.0))), 0.0), 40.0);
  // Far balls, and those below the cut, lie in the shade of the others.
  float below = cut.w - dot(cut.xyz, vec3(ball.xy + ball.w * offset, nearness));
  float shade = mix(0.72, 1.04, smoothstep(-0.9, 0.9, nearness)) * (below < 3.0 * ball.w && cut.z > 0.0 ? 0.8 : 1.0);
  result = vec4(color * lit * shade * mix(0.75, 1.0, smoothstep(0.0, 0.45, normal.z)) + shine, 1.0);
}`;

const WALL_CORNERS = `
layout(location = 0) in vec3 corner;
uniform vec2 nudge;
out vec3 place;
void main() {
  place = axes * corner;
  gl_Position = project(place + vec3(nudge, 0.0));
}`;

const WALL_PIXELS = `
uniform vec3 color;
uniform vec2 opacity; // seen head-on, and at a glance
in vec3 place;
out vec4 result;
void main() {
  float glance = opacity.x == opacity.y ? 0.0 : 1.0 - abs(normalize(cross(dFdx(place), dFdy(place))).z);
  if (dot(cut.xyz, place) > cut.w) discard;
  result = vec4(color, 1.0) * mix(opacity.x, opacity.y, pow(clamp(glance, 0.0, 1.0), 4.0));
}`;

class Renderer {
  constructor(gl) {
    this.gl = gl;
    this.ballProgram = this.link(BALL_CORNERS, BALL_PIXELS);
    this.wallProgram = this.link(WALL_CORNERS, WALL_PIXELS);
    this.buffers = [];
    for (const unit of [gl.TEXTURE0, gl.TEXTURE1]) {
      gl.activeTexture(unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    }
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  link(corners, pixels) {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, corners], [gl.FRAGMENT_SHADER, pixels]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, SHARED + source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
    return program;
  }

  /** Stores four values for each sphere in the texture of one unit. */
  store(unit, values, format, type) {
    const { gl } = this;
    const rows = Math.floor(values.length / 4 / TEXTURE_WIDTH) + 1;
    const padded = new values.constructor(4 * TEXTURE_WIDTH * rows);
    padded.set(values);
    gl.activeTexture(unit);
    gl.texImage2D(gl.TEXTURE_2D, 0, format, TEXTURE_WIDTH, rows, 0, gl.RGBA, type, padded);
  }

  setSection(section) {
    const { gl } = this;
    this.count = section.count;
    this.store(gl.TEXTURE0, section.spheres, gl.RGBA32F, gl.FLOAT);
    this.buffers.forEach(({ buffer }) => gl.deleteBuffer(buffer));
    const { container, zones } = section;
    this.buffers = [container.faces, container.edges, zones.faces, zones.edges].map((corners) => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.bufferData(gl.ARRAY_BUFFER, corners, gl.STATIC_DRAW);
      return { buffer, count: corners.length / 3 };
    });
  }

  setColors(colors) {
    this.store(this.gl.TEXTURE1, colors, this.gl.RGBA8, this.gl.UNSIGNED_BYTE);
  }

  use(program, { axes, pan, scale, width, height, cut }) {
    const { gl } = this;
    const at = (name) => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    gl.uniformMatrix3fv(at("axes"), true, axes.flat());
    gl.uniform2fv(at("pan"), pan);
    gl.uniform2f(at("zoom"), (2 * scale) / width, (2 * scale) / height);
    gl.uniform4fv(at("cut"), cut);
    gl.uniform1f(at("pixel"), 1 / scale);
    gl.uniform1i(at("plane"), flat);
    return at;
  }

  draw(camera) {
    const { gl } = this;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.disable(gl.BLEND);
    gl.disableVertexAttribArray(0);
    gl.uniform1i(this.use(this.ballProgram, camera)("colors"), 1);
    gl.drawArrays(gl.TRIANGLES, 0, 3 * this.count);
    if (!flat) this.drawWalls(camera);
  }

  drawWalls(camera) {
    const { gl } = this;
    const at = this.use(this.wallProgram, camera);
    const [wallFaces, wallEdges, zoneFaces, zoneEdges] = this.buffers;
    const paint = ({ buffer, count }, mode, color, opacity) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
      gl.uniform3fv(at("color"), color.map((value) => value / 255));
      gl.uniform2fv(at("opacity"), opacity);
      // WebGL's lines are one pixel wide, so they are drawn three times.
      const step = 0.6 / camera.scale;
      for (const nudge of mode === gl.LINES ? [[0, 0], [step, 0], [0, step]] : [[0, 0]]) {
        gl.uniform2fv(at("nudge"), nudge);
        gl.drawArrays(mode, 0, count);
      }
    };
    gl.enableVertexAttribArray(0);
    gl.enable(gl.BLEND);
    gl.depthMask(false);
    paint(zoneFaces, gl.TRIANGLES, data.colors.zone, [0.3, 0.6]);
    paint(wallFaces, gl.TRIANGLES, data.colors.wall, [0.025, 0.3]);
    paint(zoneEdges, gl.LINES, data.colors.zone, [1, 1]);
    // The container's edges stay whole, to show where the cut lies. Those of zones shine through the balls.
    gl.uniform4fv(at("cut"), [0, 0, 0, 1e9]);
    paint(wallEdges, gl.LINES, data.colors.wall, [0.7, 0.7]);
    gl.disable(gl.DEPTH_TEST);
    paint(zoneEdges, gl.LINES, data.colors.zone, [0.2, 0.2]);
  }
}

/** The container and the zones of a flat picture. Painting over the outside of each part leaves their intersection. */
function drawPlan(context, { container, zones }, { pan, scale, width, height }) {
  const density = context.canvas.width / width;
  context.setTransform(density, 0, 0, density, 0, 0);
  const trace = (corners, perLine) => {
    for (let k = 0; 3 * k < corners.length; k++) {
      const [x, y] = [width / 2 + (corners[3 * k] + pan[0]) * scale, height / 2 - (corners[3 * k + 1] + pan[1]) * scale];
      if (k % perLine === 0) context.moveTo(x, y);
      else context.lineTo(x, y);
    }
  };
  const fill = (rings, color, outside) => {
    context.beginPath();
    if (outside) context.rect(0, 0, width + 1, height + 1);
    rings.forEach((ring) => trace(ring, Infinity));
    context.fillStyle = css(color);
    context.fill("evenodd");
  };
  fill([], data.colors.floor, true);
  zones.areas.forEach((rings) => fill(rings, data.colors.zone.map((value) => 184 + 0.28 * value), false));
  container.areas.forEach((rings) => fill(rings, [255, 255, 255], true));
  for (const [{ edges }, color] of [[zones, data.colors.zone], [container, data.colors.wall]]) {
    context.beginPath();
    trace(edges, 2);
    Object.assign(context, { strokeStyle: css(color), lineWidth: 1.6, lineCap: "round" }).stroke();
  }
}

/** Segments over the balls. In space the far ones are fainter, and those behind a code's sphere are left out. */
function drawGraph(context, ends, { axes, pan, scale, width, height }) {
  const density = context.canvas.width / width;
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, height);
  Object.assign(context, { strokeStyle: css(data.colors.wall), lineWidth: 1.6, lineCap: "round" });
  for (let at = 0; at < ends.length; at += 6) {
    const [from, to] = [at, at + 3].map((first) => axes.map((axis) => dot(axis, ends.subarray(first, first + 3))));
    if (data.areCaps && Math.min(from[2], to[2]) < 0) continue;
    context.globalAlpha = flat ? 1 : Math.max(0.1, Math.min(1, 0.5 + 0.5 * from[2]));
    context.beginPath();
    for (const [x, y] of [from, to]) context.lineTo(width / 2 + (x + pan[0]) * scale, height / 2 - (y + pan[1]) * scale);
    context.stroke();
  }
}

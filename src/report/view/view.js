"use strict";
// Draws the shapes of the page's data with WebGL 2. Names are only ever set as text.
const part = id => document.getElementById(id);
const data = JSON.parse(part("data").textContent);
const canvas = part("canvas");
const gl = canvas.getContext("webgl2", {preserveDrawingBuffer: true});
const css = colour => `rgb(${colour.map(channel => Math.round(255 * channel))})`;
const [low, high] = data.bounds;
const radius = Math.max(1, Math.hypot(...high.map((end, axis) => end - low[axis])) / 2);
const FOCAL = 2.4;
const camera = {azimuth: -1.1, elevation: 0.95, distance: 2.6 * radius, target: low.map((end, axis) => (end + high[axis]) / 2)};
camera.target[2] = Math.min(camera.target[2], data.cut);

function program() {
  const sources = [[gl.VERTEX_SHADER, `
    in vec3 point; out vec3 place; uniform mat3 turn; uniform vec3 eye; uniform vec4 lens; uniform vec2 nudge;
    void main() {
      place = point;
      vec3 seen = (point - eye) * turn;
      gl_Position = vec4(seen.xy * lens.xy + nudge * seen.z, seen.z * lens.z + lens.w, seen.z);
      gl_PointSize = 4.0;
    }`], [gl.FRAGMENT_SHADER, `
    precision highp float; in vec3 place; out vec4 pixel; uniform vec3 colour; uniform float cut, shading;
    void main() {
      vec3 normal = cross(dFdx(place), dFdy(place));
      if (place.z > cut) discard;
      float facing = shading > 0.0 ? abs(dot(normalize(normal), vec3(0.3, 0.5, 0.81))) : 1.0;
      pixel = vec4(colour * (1.0 - shading * (1.0 - facing)), 1.0);
    }`]];
  const linked = gl.createProgram();
  for (const [kind, source] of sources) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, "#version 300 es\n" + source);
    gl.compileShader(shader);
    gl.attachShader(linked, shader);
  }
  gl.linkProgram(linked);
  gl.useProgram(linked);
  gl.enableVertexAttribArray(0);
  const names = ["turn", "eye", "lens", "nudge", "colour", "cut", "shading"];
  return Object.fromEntries(names.map(name => [name, gl.getUniformLocation(linked, name)]));
}
const uniforms = gl && program();

const points = shape => shape.numbers ??= new Float32Array(Uint8Array.from(atob(shape.points), c => c.charCodeAt(0)).buffer);
// The middle of an antenna's marker, which lies between two opposite corners.
const centre = marker => [0, 1, 2].map(axis => (points(marker)[3 + axis] + points(marker)[21 + axis]) / 2);
const layer = () => data.layers[part("layer").selectedIndex];
const receiver = () => layer().receivers[part("receiver").selectedIndex] ?? [];

function paint(shape, shading, mode = shape.isLine ? gl.LINE_STRIP : gl.TRIANGLES) {
  const isNew = !shape.buffer;
  gl.bindBuffer(gl.ARRAY_BUFFER, shape.buffer ??= gl.createBuffer());
  if (isNew) gl.bufferData(gl.ARRAY_BUFFER, points(shape), gl.STATIC_DRAW);
  gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
  gl.uniform3fv(uniforms.colour, shape.colour);
  gl.uniform1f(uniforms.shading, shading);
  gl.drawArrays(mode, 0, points(shape).length / 3);
}

// The camera's right, up and forward, and where it stands.
function frame() {
  const [ca, sa, ce, se] = [camera.azimuth, camera.elevation].flatMap(angle => [Math.cos(angle), Math.sin(angle)]);
  const axes = [[-sa, ca, 0], [-se * ca, -se * sa, ce], [-ce * ca, -ce * sa, -se]];
  return [axes, camera.target.map((at, axis) => at - camera.distance * axes[2][axis])];
}

function draw() {
  const cut = Number(part("cut").value);
  part("cut-label").textContent = `Cut away above z = ${(cut + data.originZ).toFixed(2)} m`;
  if (!gl) return;
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map(size => size * devicePixelRatio);
  const [axes, eye] = frame(), near = camera.distance / 50, far = camera.distance + 4 * radius;
  const scale = FOCAL * Math.min(canvas.width, canvas.height);
  gl.viewport(0, 0, canvas.width, canvas.height);
  gl.clearColor(0.16, 0.17, 0.19, 1);
  gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  gl.uniformMatrix3fv(uniforms.turn, false, axes.flat());
  gl.uniform3fv(uniforms.eye, eye);
  gl.uniform4f(uniforms.lens, scale / canvas.width, scale / canvas.height, (far + near) / (far - near), 2 * far * near / (near - far));
  gl.uniform2f(uniforms.nudge, 0, 0);
  gl.enable(gl.DEPTH_TEST);
  gl.uniform1f(uniforms.cut, cut);
  data.scene.filter(shape => !shape.isHidden).forEach(shape => paint(shape, 0.55));
  gl.uniform1f(uniforms.cut, 1e30);
  if (part("map").checked) layer().map.forEach(shape => paint(shape, 0));

  // Antennas and rays show through the walls.
  gl.disable(gl.DEPTH_TEST);
  paint(layer().dots ??= {colour: [1, 1, 1], numbers: new Float32Array(layer().receivers.flatMap(one => centre(one[0])))}, 0, gl.POINTS);
  const [marker, ...rays] = receiver();
  for (const ray of rays.reverse()) {
    // Lines are one pixel wide, so each is drawn four times, and dark beneath to stand out from the map.
    ray.edge ??= {...ray, colour: [0, 0, 0]};
    for (const [shape, pixels] of [[ray.edge, 3], [ray, 1]]) {
      for (const [x, y] of [[1, 1], [1, -1], [-1, 1], [-1, -1]]) {
        gl.uniform2f(uniforms.nudge, x * pixels / canvas.width, y * pixels / canvas.height);
        paint(shape, 0);
      }
    }
  }
  data.transmitters.concat(marker ?? []).forEach(shape => paint(shape, 0.4));
}

function entry(tag, {name, colour}) {
  const element = document.createElement(tag);
  element.textContent = name;
  element.style.borderColor = css(colour);
  return element;
}

function showReceiver() {
  part("rays").replaceChildren(...receiver().slice(1).map(ray => entry("div", ray)));
  draw();
}

function showLayer() {
  part("receiver").replaceChildren(...layer().receivers.map(one => new Option(one[0].name)));
  [part("low").textContent, part("high").textContent] = layer().range.map(dbm => `${dbm.toFixed(0)} dBm`);
  showReceiver();
}

function pick({offsetX, offsetY}) {
  const [axes, eye] = frame(), scale = FOCAL * Math.min(canvas.clientWidth, canvas.clientHeight) / 2;
  const misses = layer().receivers.map(one => {
    const [x, y, z] = axes.map(axis => centre(one[0]).reduce((sum, at, nth) => sum + (at - eye[nth]) * axis[nth], 0));
    return z > 0 ? Math.hypot(canvas.clientWidth / 2 + scale * x / z - offsetX, canvas.clientHeight / 2 - scale * y / z - offsetY) : Infinity;
  });
  part("receiver").selectedIndex = misses.indexOf(Math.min(...misses));
  showReceiver();
}

let dragged = 0;
canvas.onpointerdown = () => { dragged = 0; };
canvas.onpointerup = event => { if (dragged < 4 && event.button === 0) pick(event); };
canvas.oncontextmenu = event => event.preventDefault();
canvas.onpointermove = ({buttons, shiftKey, movementX: x, movementY: y}) => {
  if (!buttons) return;
  dragged += Math.hypot(x, y);
  if (shiftKey || buttons > 1) {
    const [[right, up]] = frame(), metres = 2 * camera.distance / FOCAL / canvas.clientHeight;
    camera.target = camera.target.map((at, axis) => at + metres * (y * up[axis] - x * right[axis]));
  } else {
    camera.azimuth -= x / 200;
    camera.elevation = Math.max(-1.57, Math.min(1.57, camera.elevation + y / 200));
  }
  draw();
};
canvas.onwheel = event => {
  event.preventDefault();
  camera.distance *= Math.exp(Math.sign(event.deltaY) / 8);
  draw();
};

document.title = part("title").textContent = data.title;
part("note").append(" ", data.note ?? "", gl ? "" : " This browser has no WebGL 2; open view.glb instead.");
part("quantity").textContent = data.quantity;
part("ramp").style.background = `linear-gradient(to right, ${data.ramp.map(css)})`;
Object.assign(part("cut"), {min: low[2], max: high[2] + 0.01, value: data.cut});
part("layer").append(...data.layers.map(one => new Option(one.name)));
part("materials").append(...data.scene.map(shape => {
  const label = entry("label", shape), box = Object.assign(document.createElement("input"), {type: "checkbox", checked: true});
  box.onchange = () => { shape.isHidden = !box.checked; draw(); };
  label.prepend(box);
  return label;
}));
part("cut").oninput = part("map").onchange = window.onresize = draw;
part("layer").onchange = showLayer;
part("receiver").onchange = showReceiver;
showLayer();

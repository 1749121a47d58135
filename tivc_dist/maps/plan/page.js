// The map is painted on a hidden canvas in slices of a few milliseconds, and shown when it is whole.
// Meanwhile the last picture is moved and scaled, so that dragging is smooth at any size.
"use strict";

const SLICE_MS = 8; // half a frame
const REST_MS = 60; // painting starts once the view has been still for so long
const BATCH = 500; // lines or sites between looks at the clock
const REACH = 9; // pixels from the pointer
const EQUATOR = 40075017; // metres
const TILE = 256, MAX_TILE_ZOOM = 19;
const [OTHER, NEW, REQUIRED, FORBIDDEN, MISSING, USED] = [0, 1, 2, 3, 4, 5];
const LINE_STATES = ["watched", "unwatched", "inside a crossing"];

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const map = $("map"), picture = $("picture"), tip = $("tip");

function unpack(text, Kind = Int32Array) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Kind(bytes.buffer);
}

const vertices = unpack(data.vertices), roles = unpack(data.roles, Uint8Array);
const points = unpack(data.points), starts = unpack(data.starts), states = unpack(data.states, Uint8Array);
const nameOf = data.streets && unpack(data.streets.name), tips = data.streets && unpack(data.streets.tips);
const streetName = (line) => (data.streets ? data.streets.names[nameOf[line]] : "");

// Each line's box (left, top, right, bottom), and the size of the whole, whose corner is at 0, 0.
const boxes = new Int32Array(4 * states.length), extent = [1, 1];
for (let line = 0; line < states.length; line++) {
  for (let axis = 0; axis < 2; axis++) {
    let low = Infinity, high = 0;
    for (let p = starts[line]; p < starts[line + 1]; p++) {
      low = Math.min(low, points[2 * p + axis]);
      high = Math.max(high, points[2 * p + axis]);
    }
    boxes[4 * line + axis] = low;
    boxes[4 * line + axis + 2] = high;
    extent[axis] = Math.max(extent[axis], high);
  }
}
vertices.forEach((value, i) => (extent[i % 2] = Math.max(extent[i % 2], value)));

// A place x, y is at the pixel (x - view.left) * view.scale, (y - view.top) * view.scale.
let view, shown, painter, restTimer;

function linesIn(left, top, right, bottom) {
  const found = [];
  for (let b = 0; b < boxes.length; b += 4) {
    if (boxes[b] <= right && boxes[b + 2] >= left && boxes[b + 1] <= bottom && boxes[b + 3] >= top) found.push(b / 4);
  }
  return found;
}

function verticesIn(left, top, right, bottom) {
  const found = [];
  for (let v = 0; v < roles.length; v++) {
    const x = vertices[2 * v], y = vertices[2 * v + 1];
    if (x >= left && x <= right && y >= top && y <= bottom) found.push(v);
  }
  return found;
}

// Painting. Every kind of thing has a shape of its own, so that colour is never needed.

function setLineStyle(pen, missed, size) {
  pen.strokeStyle = missed ? "#000" : "#8d9ba8";
  pen.lineWidth = missed ? Math.max(1.5, size * 0.55) : Math.max(0.5, size * 0.3);
  pen.setLineDash(missed && size > 2 ? [size, size * 0.6] : []);
}

function paintSite(pen, role, x, y, size) {
  const ink = ["#56636e", "#d62f2f", "#1558b0", "#000", "#1558b0", "#d62f2f"][role];
  const radius = role === OTHER ? size * 0.36 : role === NEW ? size : Math.max(size, 3.5);
  pen.beginPath();
  if (role === REQUIRED || role === MISSING) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else if (role !== FORBIDDEN) pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = role === MISSING ? "#fff" : ink;
  pen.fill();
  if (radius > 3) {
    pen.strokeStyle = role === MISSING ? ink : "#fff";
    pen.lineWidth = role === MISSING ? 2 : 1;
    pen.stroke();
  }
  if (role === FORBIDDEN || role === USED) {
    pen.beginPath();
    for (const side of [-radius, radius]) {
      pen.moveTo(x - radius, y - side);
      pen.lineTo(x + radius, y + side);
    }
    pen.strokeStyle = "#000";
    pen.lineWidth = 2.5;
    pen.stroke();
  }
}

function paintNames(pen, lines, X, Y) {
  const taken = [];
  pen.font = "12px system-ui, sans-serif";
  pen.textAlign = "center";
  pen.fillStyle = "#34424e";
  pen.strokeStyle = "#f7f8f6";
  pen.lineWidth = 3;
  pen.lineJoin = "round";
  for (const line of lines) {
    const name = streetName(line), a = 2 * starts[line], b = 2 * starts[line + 1] - 2;
    const dx = X(points[b]) - X(points[a]), dy = Y(points[b + 1]) - Y(points[a + 1]);
    if (!name || Math.hypot(dx, dy) < 40) continue;
    const width = pen.measureText(name).width, x = X(points[a]) + dx / 2, y = Y(points[a + 1]) + dy / 2;
    const bend = distanceToLine(line, (points[a] + points[b]) / 2, (points[a + 1] + points[b + 1]) / 2);
    const crowded = (other) => Math.hypot(other.x - x, other.y - y) < (other.name === name ? 300 : (other.width + width) / 2);
    if (Math.hypot(dx, dy) < 0.7 * width || bend * view.scale > 4 || taken.some(crowded)) continue;
    taken.push({ name, x, y, width });
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan(dy / dx));
    pen.strokeText(name, 0, -9);
    pen.fillText(name, 0, -9);
    pen.restore();
  }
}

function* paint(pen, { left, top, scale }, width, height) {
  const X = (x) => (x - left) * scale, Y = (y) => (y - top) * scale, rim = REACH / scale;
  const box = [left - rim, top - rim, left + width / scale + rim, top + height / scale + rim];
  const lines = linesIn(...box), sites = verticesIn(...box);
  const area = Math.min(width, extent[0] * scale + 99) * Math.min(height, extent[1] * scale + 99);
  const size = Math.max(0.6, Math.min(6.5, 0.15 * Math.sqrt(area / (sites.length + 1))));
  for (const missed of [0, 1]) {
    setLineStyle(pen, missed, size);
    for (const [i, line] of lines.entries()) {
      if (i % BATCH === 0) yield;
      if (states[line] % 2 !== missed) continue;
      pen.beginPath();
      for (let p = 2 * starts[line]; p < 2 * starts[line + 1]; p += 2) pen.lineTo(X(points[p]), Y(points[p + 1]));
      pen.stroke();
    }
  }
  pen.setLineDash([]);
  if (size > 4) paintNames(pen, lines, X, Y);
  for (let role = size > 2 ? OTHER : NEW; role <= USED; role++) {
    for (const [i, v] of sites.filter((site) => roles[site] === role).entries()) {
      if (i % BATCH === 0) yield;
      paintSite(pen, role, X(vertices[2 * v]), Y(vertices[2 * v + 1]), size);
    }
  }
}

function sharpPen(canvas, width, height) {
  canvas.width = Math.max(1, width * devicePixelRatio);
  canvas.height = Math.max(1, height * devicePixelRatio);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function repaint() {
  const width = map.clientWidth, height = map.clientHeight, draft = document.createElement("canvas");
  const pen = sharpPen(draft, width, height), steps = (painter = paint(pen, view, width, height));
  (function slice() {
    if (painter !== steps) return;
    for (const end = performance.now() + SLICE_MS; performance.now() < end; ) {
      if (steps.next().done) return show(draft, width, height);
      pen.getImageData(0, 0, 1, 1); // or the browser would put the work off
    }
    setTimeout(slice);
  })();
}

function show(draft, width, height) {
  sharpPen(picture, width, height).drawImage(draft, 0, 0, width, height);
  Object.assign(picture.style, { width: `${width}px`, height: `${height}px`, transform: "" });
  shown = view;
  showTiles();
  map.setAttribute("aria-busy", "false");
}

function showTiles() {
  const wanted = data.geographic && $("background").checked, images = [];
  const world = shown.scale / data.step; // pixels around the globe
  const zoom = Math.max(0, Math.min(MAX_TILE_ZOOM, Math.round(Math.log2(world / TILE)))), side = world / 2 ** zoom;
  const left = data.corner[0] * world + shown.left * shown.scale, top = data.corner[1] * world + shown.top * shown.scale;
  for (let x = Math.floor(left / side); wanted && x * side < left + map.clientWidth; x++) {
    for (let y = Math.max(0, Math.floor(top / side)); y < 2 ** zoom && y * side < top + map.clientHeight; y++) {
      const image = new Image(), column = ((x % 2 ** zoom) + 2 ** zoom) % 2 ** zoom;
      image.onerror = () => image.remove();
      image.src = data.tiles.replace("{z}", zoom).replace("{x}", column).replace("{y}", y);
      image.style.cssText = `left:${x * side - left}px;top:${y * side - top}px;width:${side}px;height:${side}px`;
      images.push(image);
    }
  }
  $("tiles").replaceChildren(...images);
  $("tiles").style.transform = picture.style.transform;
  $("tile-credit").hidden = !wanted;
}

function showScale() {
  let perPixel = data.step / view.scale;
  if (data.geographic) {
    const y = data.corner[1] + (view.top + map.clientHeight / 2 / view.scale) * data.step;
    perPixel *= EQUATOR / Math.cosh(2 * Math.PI * (0.5 - y));
  }
  const power = 10 ** Math.floor(Math.log10(140 * perPixel));
  const length = +([5, 2, 1].find((digit) => digit * power <= 140 * perPixel) * power).toPrecision(1);
  $("scale").style.width = `${length / perPixel}px`;
  $("scale").textContent = !data.geographic ? length : length < 1000 ? `${length} m` : `${length / 1000} km`;
}

// Moving.

function look(next) {
  view = next;
  painter = null;
  tip.hidden = true;
  map.setAttribute("aria-busy", "true");
  if (shown) {
    const x = (shown.left - view.left) * view.scale, y = (shown.top - view.top) * view.scale;
    picture.style.transform = `translate(${x}px, ${y}px) scale(${view.scale / shown.scale})`;
    $("tiles").style.transform = picture.style.transform;
  }
  showScale();
  clearTimeout(restTimer);
  restTimer = setTimeout(repaint, REST_MS);
}

const fittingScale = () => 0.92 * Math.min(map.clientWidth / extent[0], map.clientHeight / extent[1]);

function showAll() {
  const scale = fittingScale();
  look({ scale, left: (extent[0] - map.clientWidth / scale) / 2, top: (extent[1] - map.clientHeight / scale) / 2 });
}

function pan(dx, dy) {
  look({ scale: view.scale, left: view.left - dx / view.scale, top: view.top - dy / view.scale });
}

function zoom(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const closest = Math.max(4 * fittingScale(), data.geographic ? data.step * TILE * 2 ** 22 : 0.1);
  const scale = Math.max(fittingScale() / 8, Math.min(closest, view.scale * factor));
  look({ scale, left: view.left + x / view.scale - x / scale, top: view.top + y / view.scale - y / scale });
}

// Pointing.

function distanceToLine(line, x, y) {
  let least = Infinity;
  for (let p = 2 * starts[line]; p < 2 * starts[line + 1] - 2; p += 2) {
    const dx = points[p + 2] - points[p], dy = points[p + 3] - points[p + 1], ax = x - points[p], ay = y - points[p + 1];
    const along = Math.max(0, Math.min(1, (ax * dx + ay * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(ax - along * dx, ay - along * dy));
  }
  return least;
}

function nearest(candidates, distance, reach) {
  let best = -1;
  for (const candidate of candidates) {
    const away = distance(candidate);
    if (away <= reach) [best, reach] = [candidate, away];
  }
  return best;
}

function describeSite(v) {
  const streets = new Set();
  for (let i = tips ? tips.indexOf(v) : -1; i >= 0; i = tips.indexOf(v, i + 1)) streets.add(streetName(i >> 1));
  streets.delete("");
  const kind = data.roleNames[roles[v]] + (data.costs ? `, cost ${data.costs[v]}` : "");
  return streets.size ? [[...streets].sort().join(" / "), kind, `vertex ${data.labels[v]}`] : [data.labels[v], kind];
}

function describe(x, y, reach) {
  const box = [x - reach, y - reach, x + reach, y + reach];
  const v = nearest(verticesIn(...box), (u) => Math.hypot(vertices[2 * u] - x, vertices[2 * u + 1] - y), reach);
  if (v >= 0) return describeSite(v);
  const line = nearest(linesIn(...box), (other) => distanceToLine(other, x, y), reach);
  if (line < 0) return [];
  return [streetName(line) || (data.streets ? "Street without a name" : "Link"), LINE_STATES[states[line]]];
}

function pointAt([x, y]) {
  const lines = describe(view.left + x / view.scale, view.top + y / view.scale, REACH / view.scale);
  tip.textContent = lines.join("\n");
  tip.hidden = !lines.length;
  tip.style.left = tip.style.top = "0";
  tip.style.left = `${Math.max(0, x + 14 + tip.offsetWidth < map.clientWidth ? x + 14 : x - 14 - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(y + 14, map.clientHeight - tip.offsetHeight)}px`;
}

const pointers = new Map();
const pixelOf = (event) => [event.clientX - map.offsetLeft, event.clientY - map.offsetTop];
const onButton = (event) => event.target.closest("nav");

map.onpointerdown = (event) => {
  if (onButton(event) || event.button) return;
  map.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, pixelOf(event));
  pointAt(pixelOf(event));
};
map.onpointerup = map.onpointercancel = (event) => pointers.delete(event.pointerId);
map.onmouseleave = () => (tip.hidden = true);
map.onpointermove = (event) => {
  const from = pointers.get(event.pointerId), to = pixelOf(event);
  if (!from) return pointAt(to);
  pointers.set(event.pointerId, to);
  const other = [...pointers.values()].find((pixel) => pixel !== to);
  const apart = (pixel) => Math.hypot(pixel[0] - other[0], pixel[1] - other[1]) || 1;
  if (other) zoom(apart(to) / apart(from), ...other);
  else pan(to[0] - from[0], to[1] - from[1]);
};
map.ondblclick = (event) => onButton(event) || zoom(2, ...pixelOf(event));
map.onwheel = (event) => {
  event.preventDefault();
  zoom(2 ** (-event.deltaY / (event.deltaMode ? 8 : 300)), ...pixelOf(event));
};
document.onkeydown = (event) => {
  const shift = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (shift) pan(...shift);
  if (factor) zoom(factor);
};
$("in").onclick = () => zoom(2);
$("out").onclick = () => zoom(0.5);
$("all").onclick = showAll;
$("background").onchange = () => look(view);
window.onresize = () => (view.scale ? look(view) : showAll());

for (const key of document.querySelectorAll("#legend canvas")) {
  const pen = sharpPen(key, 28, 22);
  if (key.dataset.role) {
    paintSite(pen, +key.dataset.role, 14, 11, 6);
  } else {
    setLineStyle(pen, +key.dataset.line, 6);
    pen.lineTo(1, 11);
    pen.lineTo(27, 11);
    pen.stroke();
  }
}
showAll();

// The map is painted on a hidden canvas in slices of a few milliseconds, and shown when it is whole.
// Meanwhile the last picture is moved and scaled, so that dragging is smooth at any size.
"use strict";

const SLICE_MS = 8; // half a frame
const REST_MS = 60; // painting starts once the view has been still for so long
const BATCH = 500; // lines or sites between looks at the clock
const REACH = 9; // pixels from the pointer
const EQUATOR = 40075017; // metres
const STRIKING = 4.5; // the radius of what is rare, however small the rest is drawn
const TILE = 256, MAX_TILE_ZOOM = 19;
const [OTHER, NEW, REQUIRED, FORBIDDEN, MISSING, USED, SITE, KEPT, REMOVED] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const [WATCHED, UNWATCHED, BARE] = [0, 1, 2];
const GROUND = "#f7f8f6";
const LINE_STATES = ["watched", "unwatched", "inside a crossing that has no site"];

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const map = $("map"), picture = $("picture"), tip = $("tip");

function unpack(text, Kind = Int32Array) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Kind(bytes.buffer);
}

const vertices = unpack(data.vertices), planned = unpack(data.roles, Uint8Array), isShown = unpack(data.shown, Uint8Array);
const points = unpack(data.points), starts = unpack(data.starts), needed = unpack(data.needed, Uint8Array);
const ranks = unpack(data.ranks), watchedFrom = unpack(data.watchedFrom), ends = data.ends && unpack(data.ends);
const [nameOf, segments, corners] = ["name", "segments", "corner"].map((key) => data.streets && unpack(data.streets[key]));
const roles = planned.slice(), states = new Uint8Array(needed.length); // as they are at the slider's stop
const cornerOf = (v) => (data.streets ? data.streets.corners[corners[v]] : "");
const streetName = (line) => (data.streets ? data.streets.names[nameOf[line]] : "");

// Each line's box, and that of all lines and sites. A box is left, top, right and bottom.
const boxes = new Int32Array(4 * states.length), whole = [Infinity, Infinity, 0, 0];

function widen(box, axis, low, high) {
  box[axis] = Math.min(box[axis], low);
  box[axis + 2] = Math.max(box[axis + 2], high);
}

for (let line = 0; line < states.length; line++) {
  for (let axis = 0; axis < 2; axis++) {
    let low = Infinity, high = 0;
    for (let p = starts[line]; p < starts[line + 1]; p++) {
      low = Math.min(low, points[2 * p + axis]);
      high = Math.max(high, points[2 * p + axis]);
    }
    boxes[4 * line + axis] = low;
    boxes[4 * line + axis + 2] = high;
    widen(whole, axis, low, high);
  }
}
vertices.forEach((value, i) => isShown[i >> 1] && widen(whole, i % 2, value, value));
const extent = [whole[2] - whole[0] || 1, whole[3] - whole[1] || 1];

// A place x, y is at the pixel (x - view.left) * view.scale, (y - view.top) * view.scale.
let view, shown, painter, restTimer;
let marked = { sites: [], lines: [] }; // what a search has found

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
    if (isShown[v] && x >= left && x <= right && y >= top && y <= bottom) found.push(v);
  }
  return found;
}

// Painting. Every kind of thing has a shape of its own, so that colour is never needed.

function setLineStyle(pen, state, size) {
  pen.strokeStyle = state === WATCHED ? "#8d9ba8" : "#000";
  pen.lineWidth = [Math.max(0.5, size * 0.3), Math.max(1.5, size * 0.45), 1][state];
  pen.setLineDash(state === BARE ? [1, 2] : state === UNWATCHED && size > 2 ? [size, size * 0.6] : []);
}

function traceLine(pen, line, X, Y) {
  pen.beginPath();
  for (let p = 2 * starts[line]; p < 2 * starts[line + 1]; p += 2) pen.lineTo(X(points[p]), Y(points[p + 1]));
  pen.stroke();
}

function paintSite(pen, role, x, y, size) {
  const ink = ["#56636e", "#d62f2f", "#1558b0", "#000", "#1558b0", "#d62f2f", "#d62f2f", "#1b7a43", "#d62f2f"][role];
  const radius = role === OTHER ? size * 0.36 : size;
  const isHollow = role === MISSING || role === REMOVED;
  pen.beginPath();
  if (role === REQUIRED || role === MISSING) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else if (role === KEPT) [[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]].forEach(([a, b]) => pen.lineTo(x + 1.3 * a * radius, y + 1.3 * b * radius));
  else if (role !== FORBIDDEN) pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = isHollow ? "#fff" : ink;
  pen.fill();
  if (radius > 3) {
    pen.strokeStyle = isHollow ? ink : "#fff";
    pen.lineWidth = isHollow ? 2 : 1;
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

function paintNames(pen, lines, X, Y, scale) {
  const taken = [];
  pen.font = "12px system-ui, sans-serif";
  pen.textAlign = "center";
  pen.fillStyle = "#34424e";
  pen.strokeStyle = GROUND;
  pen.lineWidth = 3;
  pen.lineJoin = "round";
  for (const line of lines) {
    const name = streetName(line), a = 2 * starts[line], b = 2 * starts[line + 1] - 2;
    const dx = X(points[b]) - X(points[a]), dy = Y(points[b + 1]) - Y(points[a + 1]);
    if (!name || Math.hypot(dx, dy) < 40) continue;
    const width = pen.measureText(name).width, x = X(points[a]) + dx / 2, y = Y(points[a + 1]) + dy / 2;
    const bend = distanceToLine(line, (points[a] + points[b]) / 2, (points[a + 1] + points[b + 1]) / 2);
    const crowded = (other) => Math.hypot(other.x - x, other.y - y) < (other.name === name ? 300 : (other.width + width) / 2);
    if (Math.hypot(dx, dy) < 0.7 * width || bend * scale > 4 || taken.some(crowded)) continue;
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
  const sizeFor = (count) => 0.15 * Math.sqrt(area / (count + 1)), size = Math.max(0.6, Math.min(6.5, sizeFor(sites.length)));
  const striking = (count) => Math.max(size, Math.min(STRIKING, sizeFor(count)));
  pen.strokeStyle = pen.fillStyle = "#ffd54a";
  pen.lineWidth = 12;
  marked.lines.forEach((line) => traceLine(pen, line, X, Y));
  for (const v of marked.sites) {
    pen.beginPath();
    pen.arc(X(vertices[2 * v]), Y(vertices[2 * v + 1]), 15, 0, 2 * Math.PI);
    pen.fill();
  }
  for (const state of [WATCHED, BARE, UNWATCHED]) {
    setLineStyle(pen, state, size);
    for (const [i, line] of lines.entries()) {
      if (i % BATCH === 0) yield;
      if (states[line] === state) traceLine(pen, line, X, Y);
    }
  }
  pen.setLineDash([]);
  if (size > 4) paintNames(pen, lines, X, Y, scale);
  // The fewer there are of a kind, the larger and the later they are painted. So changes and gaps stand out.
  const kinds = data.roleNames.map((_, role) => ({ role, members: sites.filter((v) => roles[v] === role) }));
  if (size < STRIKING) kinds.push({ members: lines.filter((line) => states[line] === UNWATCHED) });
  kinds.sort((a, b) => (b.role === OTHER) - (a.role === OTHER) || b.members.length - a.members.length);
  for (const { role, members } of size > 2 ? kinds : kinds.slice(1)) {
    for (const [i, v] of members.entries()) {
      if (i % BATCH === 0) yield;
      if (role === undefined) ringLine(pen, v, X, Y, striking(members.length));
      else paintSite(pen, role, X(vertices[2 * v]), Y(vertices[2 * v + 1]), role === OTHER ? size : striking(members.length));
    }
  }
}

// A line that is too short to be seen gets a ring around it, unless the rings would crowd.
function ringLine(pen, line, X, Y, size) {
  const [left, top, right, bottom] = boxes.subarray(4 * line, 4 * line + 4).reduce((all, side, i) => [...all, (i % 2 ? Y : X)(side)], []);
  if (size < STRIKING || Math.hypot(right - left, bottom - top) > 2 * size) return;
  pen.beginPath();
  pen.arc((left + right) / 2, (top + bottom) / 2, 1.6 * size, 0, 2 * Math.PI);
  pen.strokeStyle = "#000";
  pen.lineWidth = 2;
  pen.stroke();
}

function sharpPen(canvas, width, height, density = devicePixelRatio) {
  canvas.width = Math.max(1, width * density);
  canvas.height = Math.max(1, height * density);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(density, density);
  return pen;
}

// A browser's forced dark modes change the page's colours and not a canvas's, so the ground is painted too.
function groundedPen(canvas, width, height, density) {
  const pen = sharpPen(canvas, width, height, density);
  pen.fillStyle = GROUND;
  pen.fillRect(0, 0, width, height);
  return pen;
}

function repaint() {
  const width = map.clientWidth, height = map.clientHeight, draft = document.createElement("canvas");
  const pen = ($("background").checked ? sharpPen : groundedPen)(draft, width, height);
  const steps = (painter = paint(pen, view, width, height));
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

// Returns a round length, as its pixels and its text.
function scaleBar({ top, scale }, height) {
  let perPixel = data.step / scale;
  if (data.geographic) {
    const y = data.corner[1] + (top + height / 2 / scale) * data.step;
    perPixel *= EQUATOR / Math.cosh(2 * Math.PI * (0.5 - y));
  }
  const power = 10 ** Math.floor(Math.log10(140 * perPixel));
  const length = +([5, 2, 1].find((digit) => digit * power <= 140 * perPixel) * power).toPrecision(1);
  return [length / perPixel, !data.geographic ? length : length < 1000 ? `${length} m` : `${length / 1000} km`];
}

groundedPen($("ground"), 1, 1, 1);
for (const key of document.querySelectorAll("#legend canvas")) {
  const pen = groundedPen(key, 28, 22);
  if (key.dataset.role) {
    paintSite(pen, +key.dataset.role, 14, 11, 6);
  } else {
    setLineStyle(pen, +key.dataset.line, 6);
    pen.lineTo(1, 11);
    pen.lineTo(27, 11);
    pen.stroke();
  }
}

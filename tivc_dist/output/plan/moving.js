// Moving about the map, and pointing at things.

const TAP = 8; // pixels that a finger may move without dragging
let size = [map.clientWidth, map.clientHeight];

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
  const [pixels, text] = scaleBar(view, map.clientHeight);
  $("scale").style.width = `${pixels}px`;
  $("scale").textContent = text;
  clearTimeout(restTimer);
  restTimer = setTimeout(repaint, REST_MS);
}

const closestScale = () => Math.max(4 * fittingScale(), data.geographic ? data.step * TILE * 2 ** 22 : 0.1);
const fittingScale = ([width, height] = size) => 0.92 * Math.min(width / extent[0], height / extent[1]);
const scaleForDetails = () => Math.min(closestScale(), fittingScale() * Math.max(Math.sqrt(roles.length) / 5, 1));

// Returns the view that has the middle of a box in the middle of a picture.
function centredOn([left, top, right, bottom], scale, width = map.clientWidth, height = map.clientHeight) {
  return { scale, left: (left + right - width / scale) / 2, top: (top + bottom - height / scale) / 2 };
}

const showAll = () => look(centredOn(whole, fittingScale()));

// Returns the part of the map that is in sight, without the empty margins.
function inSight() {
  const box = [view.left, view.top, view.left + size[0] / view.scale, view.top + size[1] / view.scale];
  const rim = [-extent[0], -extent[1], ...extent].map((length) => length * (1 / 0.92 - 1) / 2);
  const cut = box.map((side, i) => (i < 2 ? Math.max : Math.min)(side, whole[i] + rim[i]));
  return cut[0] < cut[2] && cut[1] < cut[3] ? cut : box;
}

function fitting(box, width, height) {
  return centredOn(box, Math.min(width / (box[2] - box[0]), height / (box[3] - box[1])), width, height);
}

// When a phone is turned, the middle and the zoom stay. Where the whole map was shown, it still is.
new ResizeObserver(() => {
  const next = [map.clientWidth, map.clientHeight];
  if (!next[0] || !next[1] || String(next) === String(size)) return;
  const box = [view.left, view.top, view.left + size[0] / view.scale, view.top + size[1] / view.scale];
  const isZoomed = view.scale > 0 && view.scale > 1.01 * fittingScale();
  size = next;
  if (isZoomed) look(centredOn(box, view.scale));
  else showAll();
}).observe(map);

function pan(dx, dy) {
  look({ scale: view.scale, left: view.left - dx / view.scale, top: view.top - dy / view.scale });
}

function zoom(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const scale = Math.max(fittingScale() / 8, Math.min(closestScale(), view.scale * factor));
  look({ scale, left: view.left + x / view.scale - x / scale, top: view.top + y / view.scale - y / scale });
}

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
  const kind = [data.roleNames[roles[v]], data.costs && `cost ${data.costs[v]}`, ranks[v] && `rank ${ranks[v]}`];
  const names = [data.ownNames[v], cornerOf(v)].filter(Boolean), details = kind.filter(Boolean).join(", ");
  return names.length ? [...names, details, `${data.streets ? "junction" : "point"} ${data.labels[v]}`] : [data.labels[v], details];
}

function describeLine(line) {
  const name = ends ? `${data.labels[ends[2 * line]]} – ${data.labels[ends[2 * line + 1]]}` : streetName(line);
  return [name || "Street without a name", LINE_STATES[states[line]]];
}

// Sites that lie on one pixel cannot be pointed at one by one, so all of them are described.
function describe(x, y, reach) {
  const box = [x - reach, y - reach, x + reach, y + reach], near = verticesIn(...box);
  const away = (u, a, b) => Math.hypot(vertices[2 * u] - a, vertices[2 * u + 1] - b);
  const v = nearest(near, (u) => away(u, x, y), reach);
  if (v >= 0) {
    const here = near.filter((u) => away(u, vertices[2 * v], vertices[2 * v + 1]) * view.scale < 1);
    here.sort((a, b) => (roles[a] === OTHER) - (roles[b] === OTHER));
    const more = here.length > 8 ? [`and ${here.length - 8} more, which the search finds`] : [];
    return [...here.slice(0, 8).flatMap(describeSite), ...more];
  }
  const line = nearest(linesIn(...box), (other) => distanceToLine(other, x, y), reach);
  return line < 0 ? [] : describeLine(line);
}

function pointAt([x, y], reach = REACH) {
  showTip(describe(view.left + x / view.scale, view.top + y / view.scale, reach / view.scale), x, y);
}

function showTip(lines, x, y) {
  tip.textContent = lines.join("\n");
  tip.hidden = !lines.length;
  tip.style.left = tip.style.top = "0";
  tip.style.left = `${Math.max(0, x + 14 + tip.offsetWidth < map.clientWidth ? x + 14 : x - 14 - tip.offsetWidth)}px`;
  tip.style.top = `${Math.max(0, Math.min(y + 14, map.clientHeight - tip.offsetHeight))}px`;
}

const pointers = new Map();
let isDragging = false;
const pixelOf = (event) => [event.clientX - map.offsetLeft, event.clientY - map.offsetTop];
const onButton = (event) => event.target.closest("nav");

map.onpointerdown = (event) => {
  if (onButton(event) || event.button) return;
  map.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, pixelOf(event));
  isDragging = pointers.size > 1;
  pointAt(pixelOf(event), event.pointerType === "mouse" ? REACH : 2 * REACH);
};
map.onpointerup = map.onpointercancel = (event) => pointers.delete(event.pointerId);
map.onpointerleave = (event) => (tip.hidden ||= event.pointerType === "mouse");
map.onpointermove = (event) => {
  const from = pointers.get(event.pointerId), to = pixelOf(event);
  if (!from) return pointAt(to);
  isDragging ||= Math.hypot(to[0] - from[0], to[1] - from[1]) > TAP;
  if (!isDragging) return;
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
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("#finding, #building")) return;
  if (shift) pan(...shift);
  if (factor) zoom(factor);
};
$("in").onclick = () => zoom(2);
$("out").onclick = () => zoom(0.5);
$("all").onclick = showAll;
$("background").onchange = () => look(view);
showAll();

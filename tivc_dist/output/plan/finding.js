// The search box, and the list below it. Without a query, the list has what is wrong, what has changed, and
// then the other sites.

const LISTED = 200;
const URGENCY = { [MISSING]: 0, [USED]: 0, [NEW]: 1, [REMOVED]: 1, [SITE]: 3, [REQUIRED]: 4, [KEPT]: 5, [FORBIDDEN]: 6, [OTHER]: 7 };
const OF_GAPS = 2; // the urgency of unwatched streets and links, and of sites that are no longer on the map
const wordsOf = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().split(/[\s/&+,]+/).filter(Boolean);

function showSite(v) {
  const [x, y] = vertices.subarray(2 * v, 2 * v + 2);
  marked = { sites: [v], lines: [] };
  look(centredOn([x, y, x, y], Math.max(view.scale, scaleForDetails())));
  showTip(describeSite(v), map.clientWidth / 2, map.clientHeight / 2);
}

function showLines(lines, description) {
  const box = [Infinity, Infinity, 0, 0];
  for (const line of lines) for (const axis of [0, 1]) widen(box, axis, boxes[4 * line + axis], boxes[4 * line + axis + 2]);
  marked = { sites: [], lines };
  look(centredOn(box, Math.min(scaleForDetails(), 0.8 * fitting(box, ...size).scale)));
  showTip(description, 0, 0);
}

// Each thing that can be found has names, an urgency, a function that describes it, and one that shows it.

function* streets() {
  const [all, missed, unseen, lines] = Array.from({ length: 4 }, () => new Int32Array(data.streets.names.length));
  for (const line of segments) all[nameOf[line]]++, (missed[nameOf[line]] += states[line] === UNWATCHED);
  nameOf.forEach((name, line) => (lines[name]++, (unseen[name] += states[line] === BARE)));
  for (const [name, text] of data.streets.names.entries()) {
    if (!lines[name]) continue;
    const segmentsOf = `${missed[name].toLocaleString("en")} of ${all[name].toLocaleString("en")} segment${all[name] > 1 ? "s" : ""}`;
    const state = missed[name] ? `${segmentsOf} unwatched` : LINE_STATES[!all[name] && unseen[name] ? BARE : WATCHED];
    const describe = () => [text || "Streets without a name", state];
    const show = () => showLines([...states.keys()].filter((line) => nameOf[line] === name), describe());
    yield { names: [text], urgency: missed[name] ? OF_GAPS : Infinity, order: -missed[name], isStreet: true, describe, show };
  }
}

function* things(withOthers) {
  if (data.streets) yield* streets();
  for (let line = 0; ends && line < states.length; line++) {
    if (states[line] !== UNWATCHED) continue;
    const describe = () => describeLine(line);
    yield { names: [`${describe()[0]} unwatched`], urgency: OF_GAPS, order: 0, describe, show: () => showLines([line], describe()) };
  }
  for (const text of data.lost) yield { names: [text], urgency: OF_GAPS, order: -Infinity, describe: () => [text, "no longer on the map"] };
  for (let v = 0; v < roles.length; v++) {
    if (!isShown[v] || (roles[v] === OTHER && !withOthers)) continue;
    const names = [data.ownNames[v] ?? "", cornerOf(v), data.labels[v]];
    yield { names, urgency: URGENCY[roles[v]], order: ranks[v], describe: () => describeSite(v), show: () => showSite(v) };
  }
}

// Returns 0 if a name has just the query's words, 1 if all are among the names' words, 2 if they are parts of
// those, and otherwise -1. The word "and" may join two streets.
function fit(query, names) {
  const spelt = names.map(wordsOf), all = spelt.flat(), text = all.join(" ");
  const wanted = query.filter((word) => word !== "and" || query.length === 1 || all.includes(word));
  if (!wanted.every((word) => text.includes(word))) return -1;
  if (spelt.some((words) => String(words.toSorted()) === String(wanted.toSorted()))) return 0;
  return wanted.every((word) => all.includes(word)) ? 1 : 2;
}

function entry({ describe, show }) {
  const item = document.createElement("li"), [title, ...details] = describe();
  const button = item.appendChild(Object.assign(document.createElement("button"), { tabIndex: -1, onclick: show }));
  button.append(title, Object.assign(document.createElement("small"), { textContent: details.join(", ") }));
  return item;
}

function search() {
  const query = wordsOf($("find").value), found = [];
  for (const thing of things(query.length > 0)) {
    thing.fit = query.length ? fit(query, thing.names) : thing.urgency < Infinity ? 0 : -1;
    if (query.length && thing.isStreet) thing.urgency = -1;
    if (thing.fit >= 0) found.push(thing);
  }
  found.sort((a, b) => a.fit - b.fit || a.urgency - b.urgency || a.order - b.order || 0);
  $("found").replaceChildren(...found.slice(0, LISTED).map(entry));
  const first = found.length > LISTED ? `, of which ${LISTED} are listed` : "";
  $("count").textContent = `${found.length.toLocaleString("en")} ${query.length ? "found" : found.some((thing) => thing.urgency === OF_GAPS) ? "sites and gaps" : "on the plan"}${first}`;
}

function unmark() {
  if (!marked.sites.length && !marked.lines.length) return;
  marked = { sites: [], lines: [] };
  look(view);
}

$("find").oninput = () => (unmark(), search());
document.addEventListener("keydown", (event) => event.key === "Escape" && unmark());
map.addEventListener("click", (event) => isDragging || onButton(event) || (unmark(), pointAt(pixelOf(event), 2 * REACH)));
$("finding").onkeydown = (event) => {
  const stops = [$("find"), ...$("found").querySelectorAll("button")], place = stops.indexOf(event.target);
  const next = { ArrowDown: stops[place + 1], ArrowUp: stops[place - 1], Escape: stops[0] }[event.key];
  if (event.key === "Enter" && !place) stops[1]?.click();
  if (!next || (event.key === "Escape" && !place)) return;
  event.preventDefault();
  next.focus();
};

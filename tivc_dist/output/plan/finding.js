// The search box, and the list below it. Without a query, the list has the plan's sites.

const LISTED = 200;
const ranks = data.building && unpack(data.building.ranks), planned = roles.slice();
const rankOf = (v) => (ranks && ranks[v] <= roles.length ? ranks[v] : 0);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function showSite(v) {
  const [x, y] = vertices.subarray(2 * v, 2 * v + 2);
  const scale = Math.min(closestScale(), Math.max(view.scale, (fittingScale() * Math.sqrt(roles.length)) / 5));
  marked = { sites: [v], lines: [] };
  look(centredOn([x, y, x, y], scale));
  showTip(describeSite(v), map.clientWidth / 2, map.clientHeight / 2);
}

function showStreet(name) {
  const lines = [...states.keys()].filter((line) => nameOf[line] === name), box = [Infinity, Infinity, 0, 0];
  for (const line of lines) for (const axis of [0, 1]) widen(box, axis, boxes[4 * line + axis], boxes[4 * line + axis + 2]);
  marked = { sites: [], lines };
  look(centredOn(box, Math.min(closestScale() / 4, 0.8 * fitting(box, ...size).scale)));
  const missed = lines.filter((line) => states[line] === UNWATCHED).length;
  showTip([data.streets.names[name], missed ? `${missed} of ${lines.length} stretches unwatched` : "watched"], 0, 0);
}

function entry(title, details, action) {
  const item = document.createElement("li"), button = item.appendChild(document.createElement("button"));
  button.append(title, Object.assign(document.createElement("small"), { textContent: details }));
  button.onclick = action;
  return item;
}

function search() {
  const words = folded($("find").value).split(/[\s/]+/).filter(Boolean);
  const holds = (text) => words.every((word) => text.includes(word));
  const names = words.length && nameOf ? [...new Set(nameOf)].filter((name) => holds(folded(data.streets.names[name]))) : [];
  const sites = [...planned.keys()].filter((v) =>
    words.length ? isShown[v] && holds(folded(`${streetsOf(v)} ${data.labels[v]}`)) : planned[v] !== OTHER,
  );
  const isExact = (v) => data.labels[v] === $("find").value.trim();
  sites.sort((a, b) => isExact(b) - isExact(a) || (planned[a] === OTHER) - (planned[b] === OTHER) || rankOf(a) - rankOf(b));
  const entries = [
    ...names.slice(0, LISTED).map((name) => entry(data.streets.names[name], "street", () => showStreet(name))),
    ...sites.slice(0, LISTED).map((v) => entry(describeSite(v)[0], describeSite(v).slice(1).join(", "), () => showSite(v))),
  ];
  const all = names.length + sites.length, first = entries.length < all ? `, of which ${entries.length} are listed` : "";
  $("found").replaceChildren(...entries);
  $("count").textContent = `${all.toLocaleString("en")} ${words.length ? "found" : "on the plan"}${first}`;
}

$("find").oninput = search;
$("finding").onkeydown = (event) => {
  const stops = [$("find"), ...$("found").querySelectorAll("button")], place = stops.indexOf(event.target);
  const next = { ArrowDown: stops[place + 1], ArrowUp: stops[place - 1], Escape: stops[0] }[event.key];
  if (event.key === "Enter" && !place) stops[1]?.click();
  if (!next || (event.key === "Escape" && !place)) return;
  event.preventDefault();
  next.focus();
};
search();

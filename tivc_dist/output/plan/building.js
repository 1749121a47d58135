// The slider, which steps through the order of building. Without one, the only stop is the whole plan.

function showStop(stop) {
  ranks.forEach((rank, v) => (roles[v] = rank > stop.rank ? OTHER : planned[v]));
  watchedFrom.forEach((rank, line) => (states[line] = rank <= stop.rank ? WATCHED : needed[line] ? UNWATCHED : BARE));
  $("facts").replaceChildren(...stop.facts.map((fact) => Object.assign(document.createElement("li"), { textContent: fact })));
  for (const number of document.querySelectorAll("[data-count]")) number.textContent = stop.counts[number.dataset.count];
  if ($("step")) {
    $("dot").setAttribute("cx", 36 + 204 * stop.x);
    $("dot").setAttribute("cy", 110 - 100 * stop.y);
    $("step").setAttribute("aria-valuetext", ($("stage").value = stop.stage));
  }
  search();
  look(view);
}

$("step")?.addEventListener("input", () => showStop(data.stops[$("step").value]));
showStop(data.stops.at(-1));
$("facts").style.minHeight = $("step") ? `${$("facts").offsetHeight}px` : ""; // so that the slider stays in its place

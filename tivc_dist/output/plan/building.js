// The curve of value against budget, and the slider that steps through the order of building.

if (data.building) {
  const { total, word } = data.building, plannedStates = states.slice(), slider = $("step");
  const costs = unpack(data.building.costs, Float64Array), values = unpack(data.building.values, Float64Array);
  const watchers = unpack(data.building.watchers), inside = unpack(data.building.inside, Uint8Array);
  const last = costs.length - 1, figure = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });
  const X = (step) => 36 + (204 * costs[step]) / (costs[last] || 1), Y = (step) => 110 - (100 * values[step]) / (total || 1);

  const draw = (kind, attributes, text = "") => {
    const part = $("curve").appendChild(document.createElementNS($("curve").namespaceURI, kind));
    for (const name in attributes) part.setAttribute(name, attributes[name]);
    part.textContent = text;
    return part;
  };
  const drawn = [...costs.keys()].filter((step) => step % Math.ceil(costs.length / 200) === 0 || step === last);
  draw("path", { d: "M36,10V110H240", opacity: 0.5 });
  draw("path", { d: `M${drawn.map((step) => [X(step), Y(step)]).join("L")}`, "stroke-width": 2 });
  for (const percent of [0, 50, 100]) draw("text", { x: 32, y: 113 - percent, "text-anchor": "end" }, `${percent} %`);
  const end = data.costs ? `cost ${figure(costs[last])}` : `${figure(costs[last])} sites`;
  draw("text", { x: 240, y: 124, "text-anchor": "end" }, end);
  draw("text", { x: 36, y: 124 }, "0");
  const dot = draw("circle", { r: 4, fill: "#d62f2f" });

  slider.oninput = () => {
    const step = +slider.value, percent = values[step] >= total ? 100 : Math.min((100 * values[step]) / total, 99.9);
    roles.forEach((_, v) => (roles[v] = rankOf(v) > step ? OTHER : planned[v]));
    states.forEach((_, line) => {
      const rank = Math.min(ranks[watchers[2 * line]], ranks[watchers[2 * line + 1]]);
      states[line] = rank > step && rank <= last ? (inside[line] ? BARE : UNWATCHED) : plannedStates[line];
    });
    dot.setAttribute("cx", X(step));
    dot.setAttribute("cy", Y(step));
    const cost = data.costs ? ` at a cost of ${figure(costs[step])}` : "";
    $("stage").value = `With ${figure(step)} of ${figure(last)} sites${cost}: ${figure(values[step])} ${word} (${percent.toFixed(1)} %)`;
    slider.setAttribute("aria-valuetext", $("stage").value);
    look(view);
  };
  slider.max = last;
  slider.value = last;
  slider.oninput();
}

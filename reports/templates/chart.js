// A chart with one slot for each period, in the frame that chart.css lays out.

function roundLevels(low, high) {
  const rough = (high - low || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((size) => power * size >= rough);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
}

// A layer is {label, style, values}, with a value or null for each slot. It is drawn as bars, from
// `from` or zero, and with no gaps if `wide`, unless `shape` is "line" or "dots".
// Slots from `ahead` on are shaded.
function periodChart({ title, labels, tips, layers, ahead = labels.length }) {
  const drawn = layers.filter(({ values, always }) => always || values.some(Boolean));
  const heights = drawn.flatMap(({ values }) => values);
  const levels = roundLevels(Math.min(0, ...heights), Math.max(0, ...heights));
  const width = 100 / labels.length;
  const x = (slot) => (slot + 0.5) * width;
  const y = (value) => (100 * (value - levels[0])) / (levels.at(-1) - levels[0]);

  function marks({ style, values, from, shape, wide }) {
    const slots = [...values.keys()].filter((slot) => values[slot] !== null);
    const points = slots.map((slot) => `${x(slot)},${y(values[slot])}`);
    const dots = svg("path", { class: `dots ${style}`, d: points.map((p) => `M${p}h0`).join("") });
    if (shape === "dots") return [dots];
    if (shape === "line") return [svg("polyline", { class: `line ${style}`, points: points.join(" ") })];
    const breadth = width * (wide ? 1 : 0.72);
    return slots.map((slot) => {
      const ends = [y(from?.[slot] ?? 0), y(values[slot])];
      const box = { x: x(slot) - breadth / 2, y: Math.min(...ends), width: breadth };
      return svg("rect", { class: style, ...box, height: Math.abs(ends[1] - ends[0]) });
    });
  }

  const column = (style, slot, slots, ...children) =>
    svg("rect", { class: style, x: slot * width, width: slots * width, height: 100 }, ...children);
  const every = labels.length > 28 ? 7 * Math.ceil(labels.length / 49) : Math.ceil(labels.length / 7);
  const dated = [...labels.keys()].filter((slot) => (slot - (ahead % labels.length)) % every === 0);
  const plot = html(
    "div",
    { class: "plot" },
    ...levels.map((level) =>
      html("span", { class: level ? "y" : "y zero", style: `bottom:${y(level)}%` }, html("i", {}, units(level, 3))),
    ),
    ...dated.map((slot, at) =>
      html("span", { class: at % 2 ? "x minor" : "x", style: `left:${x(slot)}%` }, labels[slot]),
    ),
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
      column("ahead", ahead, labels.length - ahead),
      ...drawn.flatMap(marks),
      ...tips.map((tip, slot) => column("hover", slot, 1, svg("title", {}, tip))),
    ),
  );
  return [html("div", { class: "chart", role: "img", "aria-label": title }, plot), legend(drawn)];
}

function legend(layers) {
  const sample = ({ style, shape }) =>
    shape
      ? svg("path", { class: `${shape} ${style}`, d: shape === "line" ? "M0,5h24" : "M18,5h0" })
      : svg("rect", { class: style, x: 12, width: 12, height: 10 });
  const entry = (layer) => html("span", {}, svg("svg", { viewBox: "0 0 24 10" }, sample(layer)), layer.label);
  return html("p", { class: "legend" }, ...layers.map(entry));
}

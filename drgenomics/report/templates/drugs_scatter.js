// A finding's plot: a scatter plot, or boxes for a mutation.
const PLOT = { width: 420, height: 300, left: 56, right: 12, top: 8, bottom: 44 };
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const JITTER = 0.15;
const BOX_HALF_WIDTH = 0.25;
// In the order of the groups' colours, which the shapes repeat.
const SHAPES = [
  "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  "M-2.7-2.7h5.4v5.4h-5.4z",
  "M0-3.8l3.6 6.6h-7.2z",
  "M0-3.8l3.8 3.8-3.8 3.8-3.8-3.8z",
  "M0 3.8l3.6-6.6h-7.2z",
  "M-1.2-3.6h2.4v2.4h2.4v2.4h-2.4v2.4h-2.4v-2.4h-2.4v-2.4h2.4z",
  "M-3.3-3.3l6.6 6.6v-6.6l-6.6 6.6z",
];

// A value for each sample, NaN where it has none.
function vector(position) {
  const { low, step, codes } = data.vectors[position];
  return data.samples.names.map((_, sample) => {
    const code = DIGITS.indexOf(codes[2 * sample]) * DIGITS.length + DIGITS.indexOf(codes[2 * sample + 1]);
    return code === DIGITS.length ** 2 - 1 ? NaN : low + step * code;
  });
}

// Multiples of an irrational number fall evenly, and the same way each time.
const jitter = (sample, stride) => JITTER * (2 * ((sample * stride) % 1) - 1);

const groupShape = (group, attributes = {}, ...children) =>
  svg("path", { d: SHAPES[group % SHAPES.length], fill: data.groups[group][1], ...attributes }, ...children);

// Maps values to the pixels from `start` to `end`. Ticks are round numbers, or these names.
function scale(values, names, start, end) {
  const [least, most] = names.length ? [-0.4, names.length - 0.6] : [Math.min(...values), Math.max(...values)];
  const span = most - least || 1;
  const [low, high] = [least - 0.04 * span, least + 1.04 * span];
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= 6);
  const ticks = [...names.entries()];
  for (let i = Math.ceil(low / step); !names.length && i * step <= high; i++) {
    ticks.push([i * step, +(i * step).toPrecision(8)]);
  }
  return { ticks, at: (value) => start + ((value - low) / (high - low)) * (end - start) };
}

function box([level, lowest, lower, median, upper, highest], x, y) {
  const [left, middle, right] = [-1, 0, 1].map((side) => x.at(level + side * BOX_HALF_WIDTH));
  return svg("path", {
    class: "box",
    d: `M${left} ${y.at(lower)}H${right}V${y.at(upper)}H${left}zM${left} ${y.at(median)}H${right}`
      + `M${middle} ${y.at(lowest)}V${y.at(lower)}M${middle} ${y.at(upper)}V${y.at(highest)}`,
  });
}

function axes(x, y, xLabel, yLabel, left) {
  const [right, top, bottom] = [PLOT.width - PLOT.right, PLOT.top, PLOT.height - PLOT.bottom];
  const text = (content, anchor, transform) => svg("text", { "text-anchor": anchor, transform }, content);
  const grid = (d) => svg("path", { class: "grid", d });
  return [
    ...x.ticks.flatMap(([tick, name]) => [
      grid(`M${x.at(tick)} ${top}V${bottom}`),
      text(name, "middle", `translate(${x.at(tick)} ${bottom + 16})`),
    ]),
    ...y.ticks.flatMap(([tick, name]) => [
      grid(`M${left} ${y.at(tick)}H${right}`),
      text(name, "end", `translate(${left - 5} ${y.at(tick) + 4})`),
    ]),
    text(xLabel, "middle", `translate(${(left + right) / 2} ${PLOT.height - 6})`),
    text(yLabel, "middle", `translate(13 ${(top + bottom) / 2}) rotate(-90)`),
  ];
}

// Samples that are not `chosen` are faded.
function scatter(caption, panel, samples, chosen = new Set(samples)) {
  const { x_label: xLabel, y_label: yLabel, classes, levels } = panel;
  const [across, up] = [vector(panel.x), vector(panel.y)];
  const points = samples.map((sample) => ({
    name: data.samples.names[sample],
    group: data.samples.groups[sample],
    isChosen: chosen.has(sample),
    x: across[sample] + (levels.length ? jitter(sample, 0.618034) : 0),
    y: up[sample] + (classes.length ? jitter(sample, 0.414214) : 0),
  }));
  const longestClass = Math.max(0, ...classes.map((name) => name.length));
  const left = Math.min(Math.max(PLOT.left, 28 + 7.5 * longestClass), PLOT.width / 2);
  const [right, top, bottom] = [PLOT.width - PLOT.right, PLOT.top, PLOT.height - PLOT.bottom];
  const x = scale(points.map((point) => point.x), levels, left, right);
  const y = scale(points.map((point) => point.y), classes, bottom, top);
  const marks = points.sort((a, b) => b.group - a.group).map((point) => groupShape(
    point.group,
    { class: point.isChosen ? "point" : "point faded", transform: `translate(${x.at(point.x)} ${y.at(point.y)})` },
    svg("title", {}, point.name),
  ));
  const trend = panel.trend.map(([mean, height]) => `${x.at(mean)},${y.at(height)}`).join(" ");
  return html("figure", {}, html("figcaption", {}, caption), svg(
    "svg",
    { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": `${yLabel} by ${xLabel}` },
    axes(x, y, xLabel, yLabel, left),
    marks,
    panel.boxes.map((figures) => box(figures, x, y)),
    svg("polyline", { class: "trend", points: trend, "stroke-width": 2 }),
  ));
}

const plottedSamples = (row) =>
  [...(row.adjusted ? vector(row.adjusted.y) : []).entries()].filter(([, y]) => !Number.isNaN(y)).map(([sample]) => sample);

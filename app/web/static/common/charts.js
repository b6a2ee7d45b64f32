// Charts, drawn by Chart.js. Each has a text alternative, and its page gives the numbers in a table.
import { element } from "./dom.js";
import { calendarUnit, number, percent } from "./format.js";

// Okabe and Ito's palette, which stays distinct with every common kind of colour blindness.
const PALETTE = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#f0e442",
  "#000000",
];
export const NEUTRAL = "#ccd4db";
export const GREY = "#66737f";
export const colour = (k) => PALETTE[k % PALETTE.length];

Object.assign(Chart.defaults, {
  animation: false,
  maintainAspectRatio: false,
  color: "#46535f",
  locale: "en",
});
// Sharp on paper too.
Chart.defaults.devicePixelRatio = Math.max(2, devicePixelRatio);
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.borderColor = "#e6eaee";
Chart.defaults.plugins.legend.display = false;

/** Ties a chart's life to its place in the document, so that no page has to free one. */
class ChartFrame extends HTMLElement {
  connectedCallback() {
    this.chart = new Chart(this.firstChild, this.config);
  }

  disconnectedCallback() {
    this.chart.destroy();
  }
}
customElements.define("chart-frame", ChartFrame);

matchMedia("print").addEventListener("change", () => {
  for (const frame of document.querySelectorAll("chart-frame")) frame.chart.resize();
});

export function swatch(background) {
  const node = element("span", { class: "swatch" });
  node.style.background = background;
  return node;
}

/** `keys` are the legend's [colour, text] pairs. */
export function chart({ title, description, keys = [], config }) {
  const canvas = element("canvas", { role: "img", "aria-label": description });
  const frame = Object.assign(element("chart-frame", {}, canvas), { config });
  const legend = keys.map(([shade, text]) => element("span", {}, swatch(shade), text));
  return element(
    "figure",
    {},
    element("figcaption", {}, title),
    frame,
    element("p", { class: "legend" }, legend),
  );
}

export const axis = (text, options = {}) => ({
  type: "linear",
  title: { display: true, text },
  ...options,
});

export const percentAxis = (text, options = {}) =>
  axis(text, {
    ticks: { callback: (share) => `${number(100 * share)}%`, maxTicksLimit: 6 },
    ...options,
  });

/** Ticks that all read "N years" share their unit in the axis's title. */
function timeAxis(ticks, label, range) {
  const parts = ticks.map((time) => label(time).match(/^([\d.]+) (.+?)s?$/));
  const unit = parts.every((each) => each && each[2] === parts[0][2]) && parts[0]?.[2];
  const text = (time) => (unit ? parts[ticks.indexOf(time)][1] : label(time));
  return axis(calendarUnit(unit || "") ? `Time (${unit}s)` : "Time", {
    ...range,
    grid: { display: false },
    afterBuildTicks: (scale) =>
      (scale.ticks = [...(range.min ? [] : [0]), ...ticks].map((value) => ({ value }))),
    ticks: { callback: (time) => (time ? text(time) : "0"), maxRotation: 0, autoSkipPadding: 8 },
  });
}

/**
 * Curves of probabilities over time, as bands on top of each other. A band is {name, shade, values},
 * and `label` words a time.
 */
export function stackedCurves({ title, description, times, label, bands, ticks, yTitle }) {
  const datasets = bands.map(({ name, shade, values }, k) => ({
    label: name,
    data: times.map((x, i) => ({ x, y: values[i] })),
    backgroundColor: shade,
    borderColor: "#fff",
    borderWidth: 1,
    pointRadius: 0,
    fill: k ? "-1" : "origin",
  }));
  const x = timeAxis(ticks, label, { min: times[0], max: times.at(-1) });
  const callbacks = { label: ({ dataset, raw }) => `${dataset.label}: ${percent(raw.y)}` };
  const options = {
    interaction: { mode: "index", intersect: false },
    scales: { x, y: percentAxis(yTitle, { stacked: true, min: 0, max: 1 }) },
    plugins: { tooltip: { callbacks } },
  };
  const keys = bands.map(({ shade, name }) => [shade, name]);
  return chart({ title, description, keys, config: { type: "line", data: { datasets }, options } });
}

export const line = (data, shade, options = {}) => ({
  data,
  borderColor: shade,
  borderWidth: 2,
  pointRadius: 0,
  showLine: true,
  ...options,
});

export const dots = (data, shade = colour(0)) => ({
  data,
  backgroundColor: shade,
  borderColor: shade,
  pointRadius: 4,
  clip: false,
});

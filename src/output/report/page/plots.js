// The report's building blocks. They know nothing of flows. Text from the user enters the page
// only as text nodes or on a canvas, never as markup.

const INK = '#1c2733';
const ACCENT = '#1f5fa8';
// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE = ['#d55e00', '#009e73', '#0072b2', '#cc79a7', '#e69f00', '#56b4e9'];
const VIRIDIS = [
  '#440154', '#472d7b', '#3b528b', '#2c728e', '#21918c', '#28ae80', '#5ec962', '#addc30', '#fde725'
];
const MAGMA = [
  '#000004', '#1c1044', '#4f127b', '#812581', '#b5367a', '#e55064', '#fb8761', '#fec287', '#fcfdbf'
];

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.color = '#5b6878';
Chart.defaults.borderColor = '#e9edf1';
Chart.defaults.font.family = 'system-ui, sans-serif';
Chart.defaults.plugins.legend.display = false;

const bytes = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
const numbers = (base64) => new Float64Array(bytes(base64).buffer);

function points(base64) {
  const pairs = numbers(base64);
  return Array.from({length: pairs.length / 2}, (_, i) => ({x: pairs[2 * i], y: pairs[2 * i + 1]}));
}

function format(value, digits = 6) {
  if (value === null) return '–';
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return (plain ? String(rounded) : rounded.toExponential()).replace(/^-/, '−');
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function card(parent, caption, ...content) {
  const figure = element('figure', {className: 'card'}, element('figcaption', {}, caption));
  figure.append(...content);
  return parent.appendChild(figure);
}

function table(header, rows) {
  const row = (tag, cells) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element(
      'div', {className: 'card table'},
      element('table', {}, row('th', header), ...rows.map((cells) => row('td', cells))));
}

function legendEntry(label, colour, height) {
  return element(
      'li', {}, element('i', {style: `background: ${colour}; height: ${height}px`}), label);
}

// Chart.js finds no round ticks on a range below 1e-14, as an error or a vanishing lift has.
function roundTicks(scale) {
  const rough = (scale.max - scale.min) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((size) => size >= rough);
  const first = Math.ceil(scale.min / step);
  scale.ticks = Array.from(
      {length: Math.floor(scale.max / step + 1e-9) - first + 1},
      (_, i) => ({value: (first + i) * step}));
}

// `margin` is the share of the range that is left free at each end, unless the axis starts at 0.
function axis(title, {margin = 0.05, fromZero = false} = {}) {
  const afterDataLimits = (scale) => {
    // A range as narrow as rounding errors is shown as a constant.
    const narrowest = 1e-9 * Math.max(Math.abs(scale.min), Math.abs(scale.max));
    const free = Math.max(margin * (scale.max - scale.min), narrowest);
    scale.min = fromZero ? 0 : scale.min - (margin > 0 ? free : 0);
    scale.max += free;
  };
  return {
    type: 'linear',
    bounds: 'data',
    beginAtZero: fromZero,
    afterDataLimits,
    afterBuildTicks: roundTicks,
    title: {display: Boolean(title), text: title},
    ticks: {maxRotation: 0, callback: (value) => format(value, 12)}
  };
}

function line(label, data, colour, width, options = {}) {
  return {
    label,
    data,
    showLine: true,
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: width,
    borderJoinStyle: 'round',
    pointRadius: data.length === 1 ? 3 : 0,
    pointHitRadius: 6,
    ...options
  };
}

function scatterChart(datasets, x, y, plugins = {}) {
  const label = ({dataset, raw}) =>
      `${raw.label ?? dataset.label}: ${format(raw.y)} at ${x.title.text} = ${format(raw.x)}`;
  return {
    type: 'scatter',
    data: {datasets},
    options: {
      interaction: {mode: 'nearest', intersect: false},
      scales: {x, y},
      plugins: {tooltip: {callbacks: {label}, filter: (_, index) => index < 3}, ...plugins},
    },
  };
}

// Draws the `errors` of each dataset across the ends of its horizontal bars.
const ERROR_BARS = {
  id: 'errors',
  afterDatasetsDraw(chart) {
    const {ctx, scales: {x}} = chart;
    const pixel = (value) => x.getPixelForValue(Math.min(x.max, Math.max(x.min, value)));
    ctx.fillStyle = INK;
    chart.data.datasets.forEach(({data, errors}, d) => {
      if (!chart.isDatasetVisible(d)) return;
      chart.getDatasetMeta(d).data.forEach(({y}, i) => {
        const [low, high] = [pixel(data[i] - errors[i]), pixel(data[i] + errors[i])];
        ctx.fillRect(low, y - 1, high - low, 2);
      });
    });
  },
};

// Plots are drawn one per task, so that a page with hundreds of them scrolls at once.
let drawing = Promise.resolve();

function plot(parent, caption, configure) {
  const canvas = element('canvas', {role: 'img', ariaLabel: caption});
  card(parent, caption, element('div', {className: 'plot'}, canvas));
  drawing = drawing.then(() => new Promise((next) => setTimeout(next)))
                .then(() => canvas.isConnected && new Chart(canvas, configure()));
}

function colourScale(colours) {
  const canvas = element('canvas', {width: 255, height: 1});
  const context = canvas.getContext('2d');
  const gradient = context.createLinearGradient(0, 0, canvas.width, 0);
  colours.forEach((colour, i) => gradient.addColorStop(i / (colours.length - 1), colour));
  context.fillStyle = gradient;
  context.fillRect(0, 0, canvas.width, 1);
  return canvas;
}

// A level is 0 outside the domain, and otherwise a place on the colour scale, counted from 1.
async function paint(canvas, deflatedLevels, scale) {
  const stream = new Blob([bytes(deflatedLevels)]).stream();
  const inflated = new Response(stream.pipeThrough(new DecompressionStream('deflate')));
  const levels = new Uint8Array(await inflated.arrayBuffer());
  const colours = new Uint32Array(scale.getContext('2d').getImageData(-1, 0, 256, 1).data.buffer);
  const pixels = Uint32Array.from(levels, (level) => colours[level]);
  canvas.getContext('2d').putImageData(
      new ImageData(new Uint8ClampedArray(pixels.buffer), canvas.width), 0, 0);
}

function picture(parent, caption, {width, height}, {levels, largest}, colours, least = 0) {
  const canvas =
      element('canvas', {className: 'picture', role: 'img', ariaLabel: caption, width, height});
  const scale = colourScale(colours);
  const digits = 3 + Math.min(8, Math.max(0, Math.floor(Math.log10(Math.abs(least) / largest)) || 0));
  const [low, high] = [Math.abs(least) < 1e-3 * largest ? 0 : least, least + largest];
  card(
      parent, caption, canvas,
      element('div', {className: 'scale'}, format(low, digits), scale, format(high, digits)))
      .classList.toggle('wide', width > 2.5 * height);
  drawing = drawing.then(() => paint(canvas, levels, scale));
}

// A small SVG chart. Series are in display units: {label, points: [[x, y, xSpread, ySpread, name]], style, classes}.

import { h, svg } from "./dom.js";
import { fixed } from "./format.js";

const MARGIN = { left: 54, right: 16, top: 28, bottom: 44 };
const POWERS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function linearAxis(values, axis, count) {
  let low = axis.low ?? Math.min(...values, axis.include ?? Infinity);
  let high = axis.high ?? Math.max(...values, axis.include ?? -Infinity);
  if (!Number.isFinite(low + high)) [low, high] = [0, 1];
  if (high - low < 1e-9) high = low + 1;
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  // A value just under zero is not worth a whole empty division.
  low = axis.low ?? (low < 0 && low > -step / 4 ? -step / 4 : Math.floor(low / step) * step);
  high = axis.high ?? Math.ceil(high / step) * step;
  const ticks = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + step / 1e6; n++) {
    ticks.push([n * step, fixed(n * step, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)))]);
  }
  return { ticks, share: (value) => (value - low) / (high - low) };
}

function logAxis({ low, high }) {
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    for (let digit = 1; digit < 10; digit++) {
      const value = Number(`${digit}e${power}`);
      const label = power > 1 ? (digit === 1 ? `10${POWERS[power]}` : "") : [1, 2, 3, 5].includes(digit) ? String(value) : "";
      if (value >= low && value <= high) ticks.push([value, label]);
    }
  }
  return { ticks, share: (value) => Math.log(Math.max(value, low / 10) / low) / Math.log(high / low) };
}

function path(points, toX, toY) {
  return points.map(([x, y], index) => (y == null ? "" : `${points[index - 1]?.[1] == null ? "M" : "L"}${toX(x).toFixed(1)} ${toY(y).toFixed(1)}`)).join("");
}

function marker(style, x, y) {
  if (style === "diamond") return svg("path.marker", { d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` });
  return svg("circle.marker", { cx: x, cy: y, r: style === "live" ? 6.5 : 4 });
}

function drawSeries({ points, style, classes, endLabel }, toX, toY) {
  if (style === "line") {
    const [x, y] = points.at(-1) ?? [];
    return svg("g", { class: classes }, svg("path.line", { d: path(points, toX, toY) }), endLabel && svg("text.end", { x: toX(x) - 4, y: toY(y) - 4 }, endLabel));
  }
  const labelled = [];
  return svg("g", { class: classes }, points.map(([x, y, xSpread = 0, ySpread = 0, name]) => {
    const [left, top] = [toX(x), toY(y)];
    // A name goes over its point, or else under it, or else is left out.
    const free = (y) => !labelled.some(([a, b]) => Math.abs(a - left) < name.length * 7 + 4 && Math.abs(b - y) < 13);
    const nameY = name && [top - 9, top + 17].find(free);
    if (nameY) labelled.push([left, nameY]);
    return [
      svg("path.bar", { d: `M${toX(x - xSpread)} ${top}H${toX(x + xSpread)}M${left} ${toY(y - ySpread)}V${toY(y + ySpread)}` }),
      marker(style, left, top),
      nameY && svg("text.name", { x: left + 6, y: nameY }, name),
    ];
  }));
}

function legend(series) {
  return h("ul.legend", null, series.filter(({ label }) => label).map(({ label, style, classes }) =>
    h("li", null, svg("svg", { viewBox: "0 0 26 16", class: classes, "aria-hidden": "true" }, style === "line" ? svg("path.line", { d: "M0 8H26" }) : marker(style, 13, 8)), label)));
}

/** An axis is {label, low, high, include, log}. */
export function chart({ title, width, height, x, y, series }) {
  const inner = { width: width - MARGIN.left - MARGIN.right, height: height - MARGIN.top - MARGIN.bottom };
  const points = series.flatMap((each) => each.points).filter((point) => point[1] != null);
  const [across, up] = [[x, 0, inner.width / 50], [y, 1, inner.height / 36]].map(([axis, index, count]) =>
    axis.log ? logAxis(axis) : linearAxis(points.flatMap((point) => [-1, 1].map((side) => point[index] + side * (point[index + 2] ?? 0))), axis, Math.max(3, count)));
  const toX = (value) => MARGIN.left + across.share(value) * inner.width;
  const toY = (value) => MARGIN.top + (1 - up.share(value)) * inner.height;
  const bottom = MARGIN.top + inner.height;
  const box = { x: MARGIN.left - 8, y: 4, width: inner.width + 22, height: inner.height + MARGIN.top + 2 };
  return [
    svg("svg.chart", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
      across.ticks.map(([value, label]) => [svg("path.rule", { d: `M${toX(value)} ${MARGIN.top}V${bottom}` }), svg("text.tick", { x: toX(value), y: bottom + 17 }, label)]),
      up.ticks.map(([value, label]) => [svg("path.rule", { d: `M${MARGIN.left} ${toY(value)}h${inner.width}` }), svg("text.tick.side", { x: MARGIN.left - 8, y: toY(value) + 4 }, label)]),
      svg("path.axis", { d: `M${MARGIN.left} ${MARGIN.top}V${bottom}h${inner.width}` }),
      svg("text.label", { x: MARGIN.left + inner.width / 2, y: height - 5 }, x.label),
      svg("text.label.top", { x: 2, y: 15 }, y.label),
      svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, series.map((each) => drawSeries(each, toX, toY)))),
    legend(series),
  ];
}

// The live charts. Predicted is always dashed or hollow, and measured solid.

import { chart } from "./chart.js";
import { h, part } from "./dom.js";
import { resolved, unit } from "./format.js";
import { store } from "./store.js";
import { card, note } from "./widgets.js";
import { _ } from "./words.js";

const REDRAW_MS = 400;
const TREND_S = 300;

const axis = (name, kind, more) => ({ label: `${name} (${unit(kind).symbol})`, ...more });

/** `describe` gives the chart, and may add a `remark`. */
export function plot(title, id, describe, height = 290) {
  const box = h("div.plot");
  const watch = () => [Math.floor(performance.now() / REDRAW_MS), box.clientWidth, Boolean(store.live)];
  return card(title, { id }, part(box, watch, () => {
    const { remark, ...described } = describe();
    return [chart({ title, width: Math.max(box.clientWidth, 280), height, ...described }), remark && note(remark)];
  }));
}

export const curves = (height) => plot(_("System and pump curves"), "curves", () => {
  const [q, m] = [unit("flow").scale, unit("head").scale];
  const { route } = store.state;
  const rows = store.bench.routes[route]?.curves ?? [];
  const { measured, predicted } = store.live ?? {};
  const flow = measured?.flow_m3_s;
  const point = (flow, head) => (flow && head ? [[flow[0] * q, head[0] * m, flow[1] * q, head[1] * m]] : []);
  const captured = store.points.filter((each) => each.route === route).flatMap((each) => point(each.flow_m3_s, each.pumps_head_m));
  const pumped = rows.some((row) => row[2] != null);
  return {
    remark: pumped && _("The system curve is for open valves. The throttle takes up the head between the two curves."),
    x: axis(_("Flow"), "flow", { low: 0, high: Math.max(rows.at(-1)?.[0] ?? 0, 1.05 * (flow?.[0] ?? 0)) * q || null }),
    y: axis(_("Head"), "head", { include: 0 }),
    series: [
      { label: _("System, predicted"), style: "line", classes: "predicted", points: rows.map((row) => [row[0] * q, row[1] * m]) },
      { label: pumped && _("Pumps, maker's curve"), style: "line", classes: "predicted second", points: rows.map((row) => [row[0] * q, row[2] == null ? null : row[2] * m]) },
      { label: captured.length > 0 && _("Captured"), style: "dot", classes: "measured faint", points: captured },
      { label: _("TDH now, predicted"), style: "diamond", classes: "predicted", points: point(flow, predicted && [predicted.tdh_m, 0]) },
      { label: store.bench.routes[route]?.pumps.length > 0 && _("Pumps now, measured"), style: "live", classes: "measured", points: point(flow, measured?.pumps_head_m) },
    ],
  };
}, height);

export const moody = () => plot(_("Moody chart"), "moody", () => {
  const { measured, predicted } = store.live ?? {};
  const spans = Object.entries(measured?.friction_factors ?? {});
  const unresolved = spans.filter(([, each]) => !resolved(each.factor)).map(([name]) => name);
  const points = spans.filter(([, each]) => resolved(each.factor)).map(([name, each]) => [each.reynolds, each.factor[0], 0, each.factor[1], name]);
  return {
    x: { label: _("Reynolds number"), log: true, low: 600, high: 1e6 },
    y: { label: _("Darcy friction factor"), log: true, low: 0.008, high: 0.1 },
    series: [
      { style: "line", classes: "guide", points: [[640, 0.1], [2300, 64 / 2300]] },
      ...store.bench.moody.map(({ roughness, points }) => ({ style: "line", classes: "guide", points, endLabel: roughness ? `ε/D ${roughness}` : _("smooth") })),
      { label: _("Each pipe, predicted"), style: "diamond", classes: "predicted", points: (predicted?.pipes ?? []).filter((pipe) => pipe[2]).map((pipe) => [pipe[1], pipe[2]]) },
      { label: _("Straight span, measured"), style: "live", classes: "measured", points },
    ],
    remark: unresolved.length ? _("The loss in {names} is smaller than its uncertainty. Calibrate, or raise the flow.", { names: unresolved.join(", ") })
      : store.live && !spans.length && _("No straight span is being measured on this route."),
  };
});

const grade = (title, key, { x, y }) => plot(title, key, () => {
  const m = unit("head").scale;
  const { measured, predicted } = store.live ?? {};
  const line = (column) => (predicted?.[key].line ?? []).map((row) => [row[0] * m, row[column] * m]);
  const taps = Object.entries(predicted?.[key].tap_distances_m ?? {}).filter(([tap]) => measured.levels_m[tap]);
  return {
    x: axis(_("Pipe from the tank"), "head", x),
    y: axis(_("Level"), "head", y),
    series: [
      { label: _("Energy, predicted"), style: "line", classes: "predicted second", points: line(1) },
      { label: _("Piezometric, predicted"), style: "line", classes: "predicted", points: line(2) },
      { label: _("Taps, measured"), style: "dot", classes: "measured", points: taps.map(([tap, at]) => [at * m, measured.levels_m[tap][0] * m, 0, measured.levels_m[tap][1] * m, tap]) },
    ],
    remark: store.live && !predicted && _("It is drawn while a flow is measured."),
  };
});

export const gradeLine = () => grade(_("Grade line"), "grade", { x: { low: 0 }, y: { include: 0 } });
export const gradeDetail = () => grade(_("Grade line, without pumps and throttle"), "grade_detail", {});

function trend(column, kind) {
  const rows = store.trend;
  const now = rows.at(-1)?.[0];
  const gap = 5 * Math.max(1, Math.min(...rows.slice(1).map((row, index) => row[0] - rows[index][0])));
  return rows.flatMap((row, index) => {
    if (row[0] < now - TREND_S) return [];
    const point = [row[0] - now, row[column] == null ? null : row[column] * unit(kind).scale];
    return row[0] - rows[index - 1]?.[0] > gap ? [[point[0], null], point] : [point];
  });
}

function timeAxis() {
  const held = (store.trend.at(-1)?.[0] ?? 0) - (store.trend[0]?.[0] ?? 0);
  return { label: _("Seconds from now"), low: -([30, 60, 120].find((span) => span >= held) ?? TREND_S), high: 0 };
}

export const flowTrend = () => plot(_("Flow trend"), "flow-trend", () => ({
  x: timeAxis(),
  y: axis(_("Flow"), "flow", { include: 0 }),
  series: [{ label: _("Flow, measured"), style: "line", classes: "measured", points: trend(1, "flow") }],
}));

export const pressureTrend = () => plot(_("Pressure trend"), "pressure-trend", () => ({
  x: timeAxis(),
  y: axis(_("Measured pressure"), "pressure", { include: 0 }),
  series: store.bench.channels.map(({ name }, index) => ({ label: name, style: "line", classes: `hue-${index % 10}`, points: trend(index + 2, "pressure") })),
}));

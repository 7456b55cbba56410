// The bench, as the server laid it out, with the selected route and the live values.

import { h, part, svg } from "./dom.js";
import { unit, withUncertainty } from "./format.js";
import { store } from "./store.js";
import { card, note } from "./widgets.js";
import { _ } from "./words.js";

const throttleOf = (route) => store.state.throttle ?? route.throttle;

const SHAPES = {
  tank: () => [svg("path.water", { d: "M-21 -12h42v28h-42z" }), svg("path.wall", { d: "M-22 -26v43h44v-43" })],
  outlet: () => svg("path.arrow", { d: "M-2 -9l15 9l-15 9z" }),
  valve: () => svg("path.body", { d: "M-11 -8v16l22 -16v16z" }),
  pump: () => [svg("circle.ring", { r: 15 }), svg("path.body", { d: "M-6 -9l16 9l-16 9z" })],
  meter: () => [svg("rect.ring", { x: -13, y: -11, width: 26, height: 22, rx: 4 }), svg("text.letter", { y: 5 }, "Q")],
  tap: ({ gauge }) => [gauge && svg("path.stem", { d: "M0 0v-15" }), svg("circle.port", { r: gauge ? 4 : 3 })],
};

function symbol(each, route) {
  const open = each.kind === "valve" ? route.valves.includes(each.name) : each.routes.includes(store.state.route);
  const throttle = each.kind === "valve" && each.name === throttleOf(route);
  const label = { tank: _("tank"), outlet: _("outlet"), tap: "", meter: "" }[each.kind] ?? each.name;
  return svg("g.symbol", { class: `${each.kind} ${open ? "open" : "shut"}`, transform: `translate(${each.x} ${each.y})` },
    svg("title", null, each.name || label),
    SHAPES[each.kind](each),
    throttle && svg("path.handle", { d: "M0 0v-13M-7 -13h14" }),
    svg("text.name", { y: { tank: 33, pump: 30 }[each.kind] ?? 25 }, label));
}

function values({ symbols, differentials }, route) {
  const measured = store.live?.measured;
  const shown = (x, y, name, interval, kind) => [
    svg("text.channel", { x, y: y - 36 }, name),
    svg("text.value", { x, y: y - 20 }, withUncertainty(interval, kind)[0]),
  ];
  return [
    symbols.filter(({ gauge }) => gauge).map(({ x, y, name }) => shown(x, y, name, measured?.pressures_pa[name], "pressure")),
    symbols.filter(({ kind, name }) => kind === "meter" && name === route.meter).map(({ x, y }) => shown(x, y, unit("flow").symbol, measured?.flow_m3_s, "flow")),
    differentials.map((each) => shown((each.from + each.to) / 2, each.y, `Δp ${each.name}`, measured?.pressures_pa[each.name], "pressure")),
  ];
}

/** A short bench is spread over the width, so that its text is no larger than a long one's. */
function spread(plan, width) {
  const wider = (x) => x * Math.min(2, Math.max(1, width / plan.width));
  return {
    height: plan.height,
    width: wider(plan.width),
    pipes: plan.pipes.map((pipe) => ({ ...pipe, corners: pipe.corners.map(([x, y]) => [wider(x), y]) })),
    symbols: plan.symbols.map((each) => ({ ...each, x: wider(each.x) })),
    differentials: plan.differentials.map((each) => ({ ...each, from: wider(each.from), to: wider(each.to) })),
  };
}

function drawing(width) {
  const zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const plan = spread(store.bench.schematic, width / zoom);
  const route = store.bench.routes[store.state.route];
  const flowing = (pipe) => pipe.routes.includes(store.state.route);
  const line = (classes) => (pipe) => svg("polyline", { class: classes, points: pipe.corners.join(" ") });
  const picture = svg("svg.schematic", { viewBox: `0 0 ${plan.width} ${plan.height}`, role: "img", "aria-label": _("Schematic of the bench") },
    plan.pipes.filter((pipe) => !flowing(pipe)).map(line("pipe")),
    plan.pipes.filter(flowing).map(line("pipe open")),
    plan.differentials.map(({ from, to, y }) => svg("path.stem", { d: `M${from} ${y}v-13H${to}v13` })),
    plan.symbols.map((each) => symbol(each, route)),
    part(svg("g"), () => store.live?.index, () => values(plan, route)));
  // Text stays legible: a narrow screen scrolls instead.
  picture.style.minWidth = `${plan.width * 0.7}px`;
  picture.style.maxWidth = `${plan.width * zoom}px`;
  return [
    h("div.scroll", { tabindex: 0 }, picture),
    note(
      route.valves.length > 0 && [h("b", null, _("Valves to open:")), ` ${route.valves.join(", ")}. `],
      throttleOf(route) && [h("b", null, _("Throttle:")), ` ${throttleOf(route)}. `],
      _("Measured pressures in {unit}.", { unit: unit("pressure").symbol })),
  ];
}

export function schematic() {
  const box = h("div");
  const watch = () => [store.state.route, store.state.throttle, store.state.units, box.clientWidth];
  return card(null, { id: "schematic" }, part(box, watch, () => drawing(box.clientWidth)));
}

// The bench, as the server laid it out, with the selected route and the live values.

import { h, part, svg } from "./dom.js";
import { unit, withUncertainty } from "./format.js";
import { across, downwards } from "./layout.js";
import { store } from "./store.js";
import { card, note } from "./widgets.js";
import { _ } from "./words.js";

const NARROW_PX = 560;

const SHAPES = {
  tank: () => [svg("path.water", { d: "M-21 -12h42v28h-42z" }), svg("path.wall", { d: "M-22 -26v43h44v-43" })],
  outlet: () => svg("path.arrow", { d: "M-2 -9l15 9l-15 9z" }),
  valve: () => svg("path.body", { d: "M-11 -8v16l22 -16v16z" }),
  pump: () => [svg("circle.ring", { r: 15 }), svg("path.body", { d: "M-6 -9l16 9l-16 9z" })],
  meter: () => [svg("rect.ring", { x: -13, y: -11, width: 26, height: 22, rx: 4 }), svg("text.letter", { y: 5 }, "Q")],
  tap: ({ gauge }) => [gauge && svg("path.stem", { d: "M0 0v-15" }), svg("circle.port", { r: gauge ? 4 : 3 })],
};

const throttleOf = (route) => store.state.throttle ?? route.throttle;

function symbol(each, route, upright) {
  const { kind, name } = each;
  const open = kind === "valve" ? route.valves.includes(name) : each.routes.includes(store.state.route);
  const label = { tank: _("tank"), outlet: _("outlet"), tap: "", meter: "" }[kind] ?? name;
  const beside = { x: { tank: 29, pump: 21 }[kind] ?? 18, y: 5 };
  return svg("g.symbol", { class: `${kind} ${open ? "open" : "shut"}`, transform: `translate(${each.x} ${each.y})` },
    svg("title", null, name || label),
    svg("g", { transform: upright && kind !== "tank" && kind !== "meter" && "rotate(90)" },
      SHAPES[kind](each),
      kind === "valve" && name === throttleOf(route) && svg("path.handle", { d: "M0 0v-13M-7 -13h14" })),
    svg("text.name", upright ? beside : { y: { tank: 33, pump: 30 }[kind] ?? 25 }, label));
}

function values({ symbols, differentials, upright }, route) {
  const measured = store.live?.measured;
  const pressure = (name) => withUncertainty(measured?.pressures_pa[name], "pressure", name)[0];
  const gaugeAt = ([x, y]) => symbols.some((each) => each.gauge && each.x === x && each.y === y);
  const stacked = (x, y, name, value) => [svg("text", { x, y: y - 16 }, name), svg("text.value", { x, y }, value)];
  const shown = ({ x, y }, name, value) =>
    upright ? svg("text", { x: x + 18, y: y + 5 }, svg("tspan.value", null, value), ` ${name}`) : stacked(x, y - 20, name, value);
  return [
    symbols.filter(({ gauge }) => gauge).map((each) => shown(each, each.name, pressure(each.name))),
    symbols.filter(({ kind, name }) => kind === "meter" && name === route.meter)
      .map((each) => shown(each, unit("flow").symbol, withUncertainty(measured?.flow_m3_s, "flow", "flow")[0])),
    differentials.map(({ name, from, to }) =>
      stacked(...(upright ? [from[0] + 18, to[1] - (gaugeAt(to) ? 26 : 6)] : [(from[0] + to[0]) / 2, from[1] - 20]), `Δp ${name}`, pressure(name))),
  ];
}

/** A white edge shows that a bypass crosses other pipes without joining them. */
function bridge({ corners: [, , start, end] }) {
  const inset = (from, to) => from.map((each, axis) => each + 8 * Math.sign(to[axis] - each));
  return [svg("path.clearance", { d: `M${inset(start, end)}L${inset(end, start)}` }), svg("path.pipe.open", { d: `M${start}L${end}` })];
}

function drawing(width) {
  const zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const plan = width < NARROW_PX ? downwards(store.bench.schematic) : across(store.bench.schematic, width / zoom);
  const route = store.bench.routes[store.state.route];
  const flowing = (pipe) => pipe.routes.includes(store.state.route);
  const line = (classes) => (pipe) => svg("polyline", { class: classes, points: pipe.corners.join(" ") });
  const bracket = ({ from, to }) => svg("path.stem", { d: plan.upright ? `M${from}h13V${to[1]}h-13` : `M${from}v-13H${to[0]}v13` });
  const picture = svg("svg.schematic", { class: plan.upright && "upright", viewBox: `0 0 ${plan.width} ${plan.height}`, role: "img", "aria-label": _("Schematic of the bench") },
    plan.pipes.filter((pipe) => !flowing(pipe)).map(line("pipe")),
    plan.pipes.filter(flowing).map(line("pipe open")),
    plan.pipes.filter((pipe) => flowing(pipe) && pipe.bypass).map(bridge),
    plan.differentials.map(bracket),
    plan.symbols.map((each) => symbol(each, route, plan.upright)),
    part(svg("g"), () => store.live?.index, () => values(plan, route)));
  // Text stays legible: a wide bench scrolls instead.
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
  return card(null, { id: "schematic" }, part(box, watch, () => box.clientWidth > 0 && drawing(box.clientWidth)));
}

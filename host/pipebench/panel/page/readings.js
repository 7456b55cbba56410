// The live numbers: the large ones, the tables, and the board's own display.

import { h, part } from "./dom.js";
import { BLANK, bound, fixed, plain, resolved, unit, withUncertainty } from "./format.js";
import { store } from "./store.js";
import { card, measuredCell, note, table, tag } from "./widgets.js";
import { _ } from "./words.js";

const eachReading = (element, draw) => part(element, () => [store.live?.index, store.state.route, store.state.units], draw);
const route = () => store.bench.routes[store.state.route];
const predictedCell = (value) => h("span.predicted", null, plain(value, "head"));
const inUnit = (heading, symbol) => [heading, " ", h("span.unit", null, symbol)];

function tile(id, label, origin, [value, spread], symbol) {
  return h("div.tile", { id, class: origin },
    h("div.name", null, label),
    h("div.figure", null, h("span.value", null, value), h("span.unit", null, symbol)),
    h("div.under", null, tag(origin), h("span.spread", null, spread)));
}

export const tiles = ({ flowOnly = false } = {}) => eachReading(h("div.tiles", { id: "tiles" }), () => {
  const { measured, predicted } = store.live ?? {};
  const head = unit("head").symbol;
  const flow = tile("flow", _("Flow"), "measured", withUncertainty(measured?.flow_m3_s, "flow", "flow"), unit("flow").symbol);
  if (flowOnly || store.state.student) {
    const celsius = measured?.temperature_c;
    return [flow, tile("temperature", _("Water temperature"), "measured", [celsius == null ? BLANK : fixed(celsius, 1), ""], "°C")];
  }
  const theory = (id, label, value) => tile(id, label, "predicted", [plain(value, "head"), ""], head);
  return [
    flow,
    route().pumps.length > 0 && tile("pump-head", _("Pump head"), "measured", withUncertainty(measured?.pumps_head_m, "head", "(pumps)"), head),
    theory("friction", _("Friction loss"), predicted?.friction_loss_m),
    theory("fittings", _("Fitting loss"), predicted?.fitting_loss_m),
    theory("tdh", _("Total dynamic head"), predicted?.tdh_m),
  ];
});

export const losses = () => card(_("Measured beside predicted"), { id: "losses" }, eachReading(h("div"), () => {
  const { measured, predicted } = store.live ?? {};
  const row = (name, what, interval, expected) => [
    [name, " ", h("small", null, what)],
    interval && !resolved(interval) ? measuredCell([bound(interval, "head"), _("unresolved")]) : measuredCell(withUncertainty(interval, "head", name)),
    predictedCell(expected),
  ];
  const { symbol } = unit("head");
  return table(["", inUnit(tag("measured"), symbol), inUnit(tag("predicted"), symbol)], [
    ...route().spans.map((name) => row(name, _("loss"), measured?.losses_m?.[name], predicted?.losses_m[name])),
    ...route().pumps.map((name) => row(name, _("head"), measured?.pump_heads_m?.[name], predicted?.pump_heads_m[name])),
  ]);
}), note(_("± is the 95 % interval. Predictions are for the measured flow.")));

export const velocities = () => card(_("Velocity in each pipe"), { id: "velocities" }, eachReading(h("div"), () => {
  const measured = store.live?.measured;
  return table(["", inUnit(tag("measured"), unit("velocity").symbol), "Re"], store.bench.pipes.map(({ name, description, bore_m: bore }) => [
    [description || name, " ", h("small", null, `${plain(bore * 1000)} mm`)],
    measuredCell(withUncertainty(measured?.velocities_m_s?.[name], "velocity", name)),
    measured?.reynolds?.[name] == null ? BLANK : Number(measured.reynolds[name].toPrecision(3)).toLocaleString("en").replaceAll(",", "\u202f"),
  ]));
}));

export const pressures = () => card(_("Pressures"), { id: "pressures" }, eachReading(h("div"), () => {
  const measured = store.live?.measured;
  return [
    table(["", inUnit(tag("measured"), unit("pressure").symbol)], store.bench.channels.map(({ name, description, differential }) => [
      [differential && "Δp ", name, " ", h("small", null, description)],
      measuredCell(withUncertainty(measured?.pressures_pa[name], "pressure", name)),
    ])),
    measured && note(measured.temperature_c == null ? _("The water's temperature is assumed.") : _("Water at {celsius} °C.", { celsius: fixed(measured.temperature_c, 1) })),
  ];
}));

export const display = () => part(h("div.contents"), () => store.live && store.display, () => store.live && store.display &&
  card(_("The board's display"), { id: "display" },
    h("img.glass", { src: `data:image/svg+xml,${encodeURIComponent(store.display.svg)}`, alt: store.display.text.join("\n") })));

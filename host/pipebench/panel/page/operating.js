// The operator's cards: the bench, the recording, and the simulated valves.

import { act, toast } from "./actions.js";
import { h, kept, part } from "./dom.js";
import { quantity, unit, withUncertainty } from "./format.js";
import { downloads } from "./runs.js";
import { changed, store } from "./store.js";
import { button, card, chooser, controls, field, form, measuredCell, options, table, textBox, tickBox } from "./widgets.js";
import { _ } from "./words.js";

const routes = () => Object.keys(store.bench.routes).map((name) => [name]);

export function benchCard() {
  const units = Object.entries(store.bench.units).map(([name, each]) => [name, `${each.flow[0]}, ${each.pressure[0]}`]);
  const zero = async () => {
    if (store.calibration || (await act("start_calibration", { kind: "zero" }))) location.hash = "calibrate";
  };
  return card(_("Bench"), null, controls(
    h("div.pair", null,
      field(_("Route"), chooser("route", routes(), () => store.state.route, (name) => act("select_route", { name }))),
      field(_("Units"), chooser("units", units, () => store.state.units, (name) => act("select_units", { name })))),
    button(_("Zero the taps…"), zero, { id: "zero" })));
}

export function pointsTable() {
  const { points } = store;
  const discard = ({ number }) => store.state.recording && button("×", () => confirm(_("Discard point {number}?", { number })) && act("discard_point", { number }),
    { class: "quiet", id: `discard-${number}`, title: _("Discard point {number}?", { number }), "aria-label": _("Discard point {number}?", { number }) });
  return points.length > 0 && h("div.points", null, table([_("Point"), unit("flow").symbol, ""], points.map((point) => [
    [h("b", null, String(point.number)), " ", h("small", null, point.note || point.route)],
    measuredCell(withUncertainty(point.flow_m3_s, "flow")),
    discard(point),
  ])));
}

async function told(request, words) {
  const answer = await request;
  if (answer) toast(words(answer.result));
  return answer;
}

export const captured = (request) => told(request, (number) => _("Point {number} is captured.", { number }));

export const noteForm = () => form({ class: "row" }, ({ text }) => told(act("add_note", { text }), () => _("The note is saved.")),
  field(_("Note"), textBox("note", "text", { required: true })), h("button", { id: "add-note" }, _("Add")));

function readingForm() {
  const readings = Object.fromEntries(store.bench.hand_readings.map((each) => [each.role, `${each.label} (${each.unit})`]));
  const kind = h("select", { id: "reading-role", name: "role", onchange: changed }, options(Object.entries(readings).filter(([role]) => role !== "time")));
  const timed = () => ["volume", "mass", "head"].includes(kind.value);
  const save = ({ role, value, time, point }) =>
    told(act("add_reading", { values: { [role]: value, ...(time && { time }) }, point: Number(point) || null }), () => _("The reading is saved."));
  const points = () => options([...store.points.map(({ number }) => [number]).reverse(), ["", _("none")]]);
  return form({ class: "stack" }, save,
    field(_("Reading"), kind),
    h("div.pair", null,
      field(_("Value"), textBox("reading-value", "value", { required: true })),
      field(_("Point"), part(h("select", { name: "point" }), () => store.points, points))),
    part(h("div.contents"), timed, () => timed() && field(readings.time, textBox("reading-time", "time", { required: true }))),
    h("button", { id: "add-reading" }, _("Save the reading")));
}

export const recordingCard = () => card(_("Recording"), { id: "recording" },
  part(h("div.stack"), () => [Boolean(store.state.recording), store.state.run], () => {
    const { recording, run } = store.state;
    const points = part(h("div"), () => [store.points, store.state.units], pointsTable);
    if (!recording) {
      return [
        controls(form({ class: "row" }, (values) => act("start_recording", values),
          field(_("Name of the run"), textBox("run-name", "name", { maxlength: 60 })), h("button.primary", { id: "record" }, _("Record")))),
        run && [h("p.run", null, run), downloads(run)],
      ];
    }
    return controls(
      h("p.run", null, run),
      h("div.row", null,
        button(_("Capture a point"), () => captured(act("capture_point")), { class: "primary grow", id: "capture" }),
        button(_("Stop"), () => (store.practical?.run !== run || confirm(_("End the practical here? Its readings so far are kept."))) && act("stop_recording"), { id: "record" })),
      points,
      noteForm(),
      h("details", null, h("summary", null, _("Type in a manual reading")), readingForm()));
  }));

const toggle = (key, label) => tickBox(key, label, () => store.state.simulator?.[key], (on) => act("operate_simulator", { [key]: on }));

function throttle() {
  const slider = h("input", { type: "range", id: "throttle", min: 0, max: 100, step: 0.5 });
  let wanted = null;
  let touchedAt = -Infinity;
  // Only the newest position is sent, one request at a time.
  slider.addEventListener("input", async () => {
    const sending = wanted != null;
    wanted = (slider.value / 100) * store.state.simulator.most_m3_s;
    if (sending) return;
    for (let sent = null; sent !== wanted;) await act("operate_simulator", { flow_m3_s: (sent = wanted) });
    [wanted, touchedAt] = [null, performance.now()];
  });
  return kept(slider, () => {
    const { flow_m3_s: flow, most_m3_s: most, pumps } = store.state.simulator ?? {};
    if (!pumps) return;
    if (wanted == null && performance.now() - touchedAt > 500) slider.value = (100 * flow) / most;
    slider.ariaValueText = quantity(flow, "flow");
  });
}

const misrouted = () => store.state.simulator?.valves !== store.state.route && store.state.route;

export const simulatorCard = () => store.state.simulator && card(_("Simulated bench"), { id: "simulator", class: "simulator" }, controls(
  field(_("Valves open for"), chooser("valves", routes(), () => store.state.simulator?.valves, (valves) => act("operate_simulator", { valves }))),
  part(h("div"), misrouted, () => misrouted() && h("p.message.fault", null, _("The selected route is {route}.", store.state))),
  field(_("Throttle, from shut to open"), throttle()),
  h("div.row.spread", null, toggle("pumps", _("Pumps")), toggle("plugged", _("USB cable")))));

// The calibration sessions: choosing one, taking its steps, and judging the result.

import { act, toast } from "./actions.js";
import { h, part } from "./dom.js";
import { fixed, plain, unit } from "./format.js";
import { plot } from "./plots.js";
import { pressures, tiles } from "./readings.js";
import { store } from "./store.js";
import { button, card, controls, field, form, note, options, table, textBox } from "./widgets.js";
import { _ } from "./words.js";

const kinds = () => ({
  zero: [_("Zero the taps"), _("In still water, at the start of each day. It needs no instrument.")],
  match: [_("Match the gauges"), _("Against one another, at trapped pressures, so that small losses can be resolved.")],
  pressure: [_("Calibrate pressure"), _("Against a reference gauge, a water column or a loop calibrator.")],
  flow: [_("Calibrate the flow meter"), _("From timed volumes or masses of water.")],
});

export const calibrationWords = () => ({
  calibrated: _("Calibrated"), partial: _("Partly calibrated"), uncalibrated: _("Uncalibrated"), overdue: _("Calibration overdue"),
})[store.state.calibration.status];

function choices(kind) {
  const box = (name, label, more) => field(label, textBox(`${kind}-${name}`, name, more));
  const list = (name, label, values) => field(label, h("select", { name }, options(values)));
  const channels = store.bench.channels.filter(({ differential }) => kind === "pressure" || !differential);
  const referenced = kind === "pressure" || kind === "flow";
  return [
    h("div.pair", null,
      kind === "pressure" && list("against", _("Against"), [["gauge", _("a reference gauge")], ["column", _("a water column")], ["loop", _("a loop calibrator")]]),
      kind === "flow" && [
        list("against", _("Against"), [["volume", _("a volume")], ["mass", _("a mass")]]),
        list("meter", _("Meter"), store.bench.meters.map((name) => [name])),
        box("tare", _("Empty vessel (kg)")),
      ],
      referenced && [box("reference", _("Reference instrument")), box("accuracy", _("Its accuracy (%)"))],
      box("seconds", _("Seconds at each point"), { inputmode: "decimal" }),
      box("operator", _("Operator"))),
    (kind === "match" || kind === "pressure") && h("div.checks", null, channels.map(({ name }) =>
      h("label.check", null, h("input", { type: "checkbox", name: "channels", value: name, checked: true }), name))),
  ];
}

function offer([kind, [title, purpose]]) {
  const start = (values, data, pressed) => {
    const channels = data.getAll("channels");
    if (!channels.length && (kind === "match" || kind === "pressure")) return toast(_("Choose at least one channel."), true);
    return act("start_calibration", { ...values, kind, channels, resume: pressed?.id === `resume-${kind}` });
  };
  return card(title, null, controls(form({ class: "stack" }, start,
    h("p", null, purpose),
    h("details", { id: `options-${kind}` }, h("summary", null, _("Options")), choices(kind)),
    h("div.row", null,
      h("button.primary", { id: `start-${kind}` }, _("Start")),
      store.state.calibration.unfinished.includes(kind) && h("button", { id: `resume-${kind}` }, _("Resume the unfinished one"))))));
}

function menu() {
  const { id, warnings } = store.state.calibration;
  return h("div.narrow", null,
    card(calibrationWords(), { id: "calibration-status" }, id && h("p", null, _("The board uses {id}.", { id })), warnings.map((each) => note(each))),
    h("div.grid", null, Object.entries(kinds()).map(offer)));
}

function working({ capture, collection, reference, refusal }, index) {
  if (reference) {
    return form({ class: "row" }, (values) => act("give_reference", values),
      field(_("What does the reference show? ({unit})", reference), textBox(`reference-${index}`, "text", { required: true, value: reference.simulated })),
      h("button.primary", { id: "give-reference" }, _("Keep the point")));
  }
  if (!capture) return refusal && h("p.message.fault", null, refusal);
  return [
    part(h("div.progress"), () => store.calibration?.capture, () => store.calibration?.capture &&
      [h("progress", { value: store.calibration.capture.progress, "aria-label": store.calibration.capture.status }), store.calibration.capture.status]),
    collection && button(collection.started ? _("Stop collecting") : _("Start collecting"), () => act("collect", { on: !collection.started }),
      { class: "primary", id: "collect", disabled: !collection.ready && !collection.started }),
  ];
}

function steps() {
  const session = store.calibration;
  return h("ol.steps", null, session.steps.map(({ instruction, kept }, index) => {
    const current = index === session.step;
    const waiting = current && (session.capture || session.reference);
    return h("li", { class: `${kept ? "done" : ""} ${current ? "current" : ""}` },
      h("div.stack", null, h("p", null, instruction), current && working(session, index)),
      button(kept || waiting ? _("Again") : _("Measure"), () => act("measure_step", { index }), { class: current && !waiting ? "primary" : null, id: `measure-${index}` }));
  }));
}

function review() {
  const { review: proposal, kind } = store.calibration;
  if (!proposal) return null;
  if (proposal.refusal) return card(_("Result"), null, h("p.message.fault", null, proposal.refusal));
  const { symbol, scale } = kind === "flow" ? { symbol: "%", scale: 100 } : unit("pressure");
  const across = unit(kind === "flow" ? "flow" : "pressure");
  const errors = (key) => proposal.results.flatMap((each) => each.at.map((at, index) => [at * across.scale, each[key][index] * scale]));
  const shown = (value) => fixed(value * scale, scale < 1e-4 ? 4 : 2);
  return [
    card(_("Result"), { id: "review" },
      h("p.message", { class: proposal.verdict === "good" ? "good" : "fault" }, proposal.words),
      proposal.warnings.map((each) => note(each)),
      table([_("Largest error ({unit})", { unit: symbol }), _("Before"), _("After"), "U95"],
        proposal.results.map((each) => [each.name, shown(each.worst_before), shown(each.worst_after), plain(each.u95 * scale, null, 2)]))),
    kind !== "zero" && plot(_("Residuals"), "residuals", () => ({
      x: { label: across.symbol },
      y: { label: _("Error ({unit})", { unit: symbol }), include: 0 },
      series: [
        { label: _("Before"), style: "dot", classes: "guide", points: errors("before") },
        { label: _("After"), style: "dot", classes: "measured", points: errors("after") },
      ],
    })),
  ];
}

async function accept() {
  const answer = await act("end_calibration", { accept: true });
  if (answer) toast(_("The board uses {id}.", { id: answer.result }));
}

/** A session's steps and its two endings. */
export function sessionControls() {
  const cancel = () => (!store.calibration.steps.some(({ kept }) => kept) || confirm(_("Drop this session's points?"))) && act("end_calibration", { accept: false });
  const outline = () => ({ ...store.calibration, capture: Boolean(store.calibration.capture), review: null });
  return controls(
    store.state.simulator && note(_("A simulated operator works the bench and reads the references.")),
    part(h("div"), outline, steps),
    part(h("div.row"), () => Boolean(store.calibration.review?.verdict), () => [
      button(_("Accept and write to the board"), accept, { class: "primary", id: "accept", disabled: !store.calibration.review?.verdict }),
      button(_("Cancel"), cancel, { id: "cancel" }),
    ]));
}

export const sessionReview = () => part(h("div.contents"), () => [store.calibration?.review, store.state.units], () => store.calibration && review());

function session() {
  return h("div.columns.even", null,
    h("div.main", null, card(kinds()[store.calibration.kind][0], { id: "session" }, sessionControls())),
    h("div.main", null,
      sessionReview(),
      store.calibration.kind === "flow" ? tiles({ flowOnly: true }) : pressures()));
}

export const calibrateView = () => part(h("div"), () => store.calibration?.kind ?? store.state.calibration, () => (store.calibration ? session() : menu()));

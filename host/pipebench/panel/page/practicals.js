// Choosing a practical, and following it step by step.

import { act, toast } from "./actions.js";
import { sessionControls, sessionReview } from "./calibrate.js";
import { h, kept, part } from "./dom.js";
import { quantity } from "./format.js";
import { captured, noteForm, pointsTable, simulatorCard } from "./operating.js";
import { tiles } from "./readings.js";
import { downloads } from "./runs.js";
import { schematic } from "./schematic.js";
import { changed, store } from "./store.js";
import { button, card, controls, field, form, note, table, textBox, tickBox } from "./widgets.js";
import { _, language } from "./words.js";

const paragraphs = (text) => text.split(/\n\s*\n/).filter(Boolean).map((each) => h("p", null, each));

function menu() {
  let offers = [];
  fetch(`/api/practicals?lang=${language}`).then(async (answer) => {
    const content = await answer.json();
    if (answer.ok) offers = content;
    else toast(`${content.cause} ${content.remedy}`, true);
    changed();
  }, () => {});
  const group = textBox("group", "group", { maxlength: 30 });
  const offer = ({ name, title, aim }) => card(title, { class: "offer" }, paragraphs(aim).slice(0, 1),
    controls(h("div.row", null, button(_("Start"), () => act("start_practical", { name, group: group.value }), { class: "primary", id: `start-${name}` }))));
  return part(h("div.narrow"), () => offers, () => [
    controls(h("div.group", null, field(_("Group or name, for the run's folder"), group))),
    h("div.grid", null, offers.filter(({ reason }) => !reason).map(offer)),
    offers.some(({ reason }) => reason) && card(_("Not offered on this bench"), null,
      h("ul.list", null, offers.filter(({ reason }) => reason).map(({ title, reason }) => h("li", null, h("div", null, h("h3", null, title), note(reason)))))),
  ]);
}

const checklist = ({ items }) => h("div", null, items.map((text, item) =>
  tickBox(`item-${item}`, text, () => store.practical.ticks.includes(item), (done) => act("tick", { item, done }))));

function valves(step) {
  const names = (label, list, kind) => list.length > 0 && h("div.valves", null, h("b", null, label), list.map((name) => h("span", { class: kind }, name)));
  return [names(_("Open"), step.valves, "open"), names(_("Shut"), step.closed_valves, "shut")];
}

/** on, low, high, or null while there is no flow to judge. */
function aim({ target_flow_m3_s: target, tolerance_m3_s: tolerance }) {
  const flow = store.live?.measured.flow_m3_s?.[0];
  if (!flow) return null;
  return tolerance == null || Math.abs(flow - target) <= tolerance ? "on" : flow < target ? "low" : "high";
}

function target(step) {
  if (step.target_flow_m3_s == null || step.wide_open) return null;
  const [band, needle] = [h("div.band"), h("div.needle")];
  const at = (flow) => `${Math.min(100, (50 * flow) / step.target_flow_m3_s)}%`;
  Object.assign(band.style, { left: at(step.target_flow_m3_s - step.tolerance_m3_s), width: at(2 * step.tolerance_m3_s) });
  const words = { on: _("On target"), low: _("Open the throttle"), high: _("Close the throttle") };
  kept(needle, () => {
    needle.hidden = !aim(step);
    needle.style.left = at(store.live?.measured.flow_m3_s?.[0] ?? 0);
  });
  return h("div.target", null,
    part(h("div.row.spread"), () => [aim(step), store.state.units], () => [
      h("b", null, _("Target: {flow}", { flow: quantity(step.target_flow_m3_s, "flow") })),
      h("span.mark", { id: "aim", class: aim(step) === "on" ? "calibrated" : "settling" }, words[aim(step)] ?? _("No flow is measured")),
    ]),
    h("div.scale", { "aria-hidden": "true" }, band, needle));
}

const rowsOf = (step) => Array.from({ length: step.rows }, (unused, row) => row);

/** Whether what is in the step's form, if it shows one, is now saved. */
async function saveReadings() {
  const typedIn = document.getElementById("hand");
  if (!typedIn) return true;
  const { step } = store.practical;
  const values = new FormData(typedIn);
  return act("give_readings", { rows: rowsOf(step).map((row) => Object.fromEntries(step.readings.map(({ role }) => [role, values.get(`${role}-${row}`)]))) });
}

function handForm(step) {
  const rows = rowsOf(step);
  const save = async () => {
    if (await saveReadings()) toast(_("The readings are saved."));
  };
  const box = (row) => ({ role, label }) =>
    textBox(`hand-${step.number}-${role}-${row}`, `${role}-${row}`, { value: store.practical.rows[row]?.[role], "aria-label": `${label} ${row + 1}` });
  return form({ class: "stack hand", id: "hand" }, save,
    table(step.readings.map(({ label, unit, optional }) => `${label} (${unit})${optional ? `, ${_("optional")}` : ""}`), rows.map((row) => step.readings.map(box(row))), Infinity),
    h("div.row", null, h("button", { id: "save-readings" }, _("Save the readings"))));
}

function capture(step) {
  const take = () => (aim(step) === "on" || confirm(_("The flow is not on target. Capture it anyway?"))) && captured(act("capture_step"));
  return [
    target(step),
    part(h("div.stack"), () => [store.practical.point, store.practical.rows], () => {
      const { point } = store.practical;
      return [
        !step.hand_point && h("div.row.middle", null,
          button(point ? _("Capture again") : _("Capture a point"), take, { class: point ? null : "primary", id: "capture" }),
          point ? h("span.mark.calibrated", { id: "captured" }, _("Point {number} is captured.", { number: point })) : note(_("It waits until the bench has settled."))),
        step.readings.length > 0 && (point || step.hand_point) && handForm(step),
      ];
    }),
  ];
}

const zeroed = () => store.practical.outline[store.practical.step.number - 1][2];

function zero() {
  const start = async () => (await act("start_calibration", { kind: "zero" })) && act("measure_step", { index: 0 });
  return part(h("div.stack"), () => [store.calibration?.kind, zeroed()], () => (store.calibration ? [sessionControls(), sessionReview()] :
    h("div.row.middle", null,
      button(_("Zero the taps"), start, { class: zeroed() ? null : "primary", id: "zero" }),
      zeroed() && h("span.mark.calibrated", { id: "zeroed" }, _("The taps are zeroed.")))));
}

async function goTo(number) {
  if (!(await saveReadings())) return;
  const { outline } = store.practical;
  const missing = outline.filter(([kind, , done]) => kind === "capture" && !done).length;
  if (number === outline.length && missing && !confirm(_("Steps without their readings: {count}. Finish anyway?", { count: missing }))) return;
  if (await act("go_to_step", { number })) scrollTo(0, 0);
}

function stepCard() {
  const { step, outline, cautions, run } = store.practical;
  const heading = [note(_("Step {number} of {count}", { number: step.number, count: outline.length })), h("h2", { id: "step-title" }, step.title), paragraphs(step.text)];
  if (step.kind === "finish") {
    return [heading, downloads(run, { prominent: true }), controls(h("div.row.turning", null, button(_("Back to the practicals"), () => act("end_practical"), { id: "end-practical" })))];
  }
  const next = button(step.number + 1 === outline.length ? _("Finish") : _("Next"), () => goTo(step.number + 1), { id: "next" });
  return [
    heading,
    step.number === 1 && cautions.map((text) => h("p.message.fault", null, text)),
    step.kind === "questions" && h("ol.questions", null, step.items.map((text) => h("li", null, text))),
    step.kind === "valves" && valves(step),
    controls(
      step.kind !== "questions" && step.items.length > 0 && checklist(step),
      step.kind === "capture" && capture(step),
      step.kind === "zero" && zero(),
      h("div.row.turning", null,
        button(_("Back"), () => goTo(step.number - 1), { id: "back", disabled: step.number === 1 }),
        store.state.simulator && ["valves", "capture"].includes(step.kind) &&
          button(_("Do it on the simulated bench"), () => act("rehearse_step"), { class: "rehearse", id: "rehearse" }),
        kept(next, () => next.classList.toggle("primary", store.practical.outline[step.number - 1][2] || ["read", "valves", "questions"].includes(step.kind))))),
  ];
}

function outlineCard() {
  const list = () => store.practical.outline.map(([, title, done], index) => h("li", { class: `${done ? "done" : ""} ${index + 1 === store.practical.step.number ? "current" : ""}` },
    button(title, () => goTo(index + 1), { id: `step-${index + 1}`, disabled: store.practical.step.kind === "finish" })));
  const steps = part(h("ol.steps.outline"), () => [store.practical.outline, store.practical.step.number], list);
  let shown = null;
  kept(steps, () => {
    const current = steps.querySelector(".current");
    if (current !== shown && current.offsetHeight) steps.scrollTop = (shown = current).offsetTop - steps.clientHeight / 2;
  });
  const leave = () => confirm(_("End the practical here? Its readings so far are kept.")) && act("end_practical");
  return card(store.practical.title, null, controls(steps,
    part(h("div.stack"), () => store.practical.step.kind === "finish", () => store.practical.step.kind !== "finish" && [
      part(h("div"), () => [store.points, store.state.units], pointsTable), noteForm(), button(_("Leave the practical"), leave, { id: "leave" }),
    ])));
}

const guide = () => h("div.columns", null,
  h("div.main", null, part(h("section.card.step", { id: "step" }), () => store.practical.step, stepCard), tiles(), schematic()),
  h("aside", null, simulatorCard(), outlineCard()));

export const practicalsView = () => part(h("div"), () => store.practical?.run, () => (store.practical ? guide() : menu()));

// Earlier runs, and their downloads.

import { h, part } from "./dom.js";
import { changed, store } from "./store.js";
import { card, note } from "./widgets.js";
import { _, language } from "./words.js";

export function downloads(run, { prominent = false, raw = false } = {}) {
  const address = (file) => `/runs/${encodeURIComponent(run)}/${file}?lang=${language}`;
  const link = (file, label) => h("a.button", { href: address(file), download: "", "data-file": file }, label);
  const { student } = store.state;
  return h("div.downloads", null,
    h("a.button", { class: prominent ? "primary" : null, href: `${address("report.html")}&view`, target: "_blank", rel: "noopener" }, student ? _("Open the handout") : _("Open the report")),
    link("report.html", "↓ HTML"), link("tables.xlsx", "↓ Excel"), link("tables.zip", "↓ CSV"),
    raw && !student && link("readings.csv", `↓ ${_("Readings")}`));
}

function entry(run) {
  const recording = store.state.recording && store.state.run === run.name;
  const facts = run.problem ?? [
    new Date(run.started).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" }),
    run.bench,
    _("points: {count}", { count: run.points }),
    !run.ended && (recording ? _("being recorded") : _("cut short")),
  ].filter(Boolean).join(" · ");
  return h("li", null,
    h("div", null, h("h3", null, run.name, " ", run.simulated && h("span.tag.simulated", null, _("simulated"))), note(facts)),
    !run.problem && downloads(run.name, { raw: true }));
}

export function runsView() {
  let runs = null;
  const load = () => {
    fetch(`/api/runs?lang=${language}`).then((answer) => answer.json()).then((found) => {
      runs = found;
      changed();
    }, () => {});
    return part(h("ul.list"), () => runs, () => runs && (runs.length ? runs.map(entry) : h("li", null, note(_("Nothing has been recorded yet.")))));
  };
  return h("div.narrow", null, card(_("Runs"), { id: "runs" }, part(h("div"), () => [store.state.run, Boolean(store.state.recording)], load)));
}

// Puts the views together, and starts the page.

import { act, loadSession, takeToken } from "./actions.js";
import { calibrateView } from "./calibrate.js";
import { h, part } from "./dom.js";
import { frame } from "./frame.js";
import { benchCard, recordingCard, simulatorCard } from "./operating.js";
import { curves, flowTrend, gradeDetail, gradeLine, moody, pressureTrend } from "./plots.js";
import { practicalsView } from "./practicals.js";
import { display, losses, pressures, tiles, velocities } from "./readings.js";
import { runsView } from "./runs.js";
import { schematic } from "./schematic.js";
import { changed, listen, store, watchForSilence } from "./store.js";
import { button, card, controls, note } from "./widgets.js";
import { _, language, useLanguage } from "./words.js";

function liveView() {
  const cards = store.state.student ? [pressures(), flowTrend()] : [curves(270), h("div.main", null, losses(), velocities()), pressures(), flowTrend()];
  return h("div.columns", { class: !store.session.operator && "watching" },
    h("div.main", null, tiles(), schematic(), h("div.grid", null, cards)),
    h("aside", null, simulatorCard(), benchCard(), recordingCard(), display()));
}

function chartsView() {
  const answers = store.state.student ? [] : [curves(), gradeLine(), gradeDetail(), moody()];
  return h("div.main", null, tiles(), h("div.grid.wide", null, answers, flowTrend(), pressureTrend()));
}

function welcome() {
  return h("div.welcome", null,
    card(_("No board is attached"), null,
      h("p", null, _("Plug it in with a USB data cable, and this page finds it by itself.")),
      note(_("A new board needs “pipebench flash” first."))),
    card(_("Rehearse on the simulated bench"), { class: "simulator" },
      h("p", null, _("It has pumps, valves and a throttle to play with. Everything that it shows or records is marked as simulated.")),
      controls(button(_("Use the simulated bench"), () => act("simulate"), { class: "primary", id: "simulate" }))));
}

const VIEWS = { live: liveView, charts: chartsView, practicals: practicalsView, calibrate: calibrateView, runs: runsView };
const current = () => (Object.hasOwn(VIEWS, location.hash.slice(1)) ? location.hash.slice(1) : "live");
const connected = () => Boolean(store.bench?.routes[store.state?.route]);

function view() {
  if (!store.state) return null;
  if (connected() || current() === "runs") return VIEWS[current()]();
  return store.state.status === "searching" && welcome();
}

async function chooseLanguage(code) {
  await useLanguage(code);
  localStorage.setItem("language", code);
  listen();
  changed();
}

function page() {
  const tabs = [["live", _("Live")], ["charts", _("Charts")], ["practicals", _("Practicals")], ["calibrate", _("Calibrate")], ["runs", _("Runs")]];
  return [
    frame(tabs, current, chooseLanguage),
    part(h("main"), () => [current(), connected(), store.state?.status === "searching", store.state?.student, Boolean(store.state?.simulator)], view),
    !store.session.operator && h("footer", null, _("You are watching. To operate the bench, open the address that “pipebench panel” printed.")),
  ];
}

takeToken();
await loadSession();
const asked = [new URLSearchParams(location.search).get("lang"), localStorage.getItem("language"), store.session.language, navigator.language.slice(0, 2)];
await useLanguage(asked.find((code) => code === "en" || code === "es") ?? "en");
part(document.getElementById("app"), () => [language, store.session, store.benches], page);
listen();
watchForSilence(loadSession);
addEventListener("hashchange", () => {
  takeToken();
  loadSession();
  changed();
  scrollTo(0, 0);
});

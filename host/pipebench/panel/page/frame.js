// What surrounds every view: the header, the tabs, and the state of the bench in words.

import { calibrationWords } from "./calibrate.js";
import { h, part } from "./dom.js";
import { clock } from "./format.js";
import { status, store } from "./store.js";
import { button } from "./widgets.js";
import { _, language } from "./words.js";

function marks() {
  const { state, live } = store;
  const words = { live: live?.settled ? _("Settled") : _("Settling"), lost: _("Board lost"), offline: _("No connection"), searching: _("No board"), starting: _("Connecting") };
  const kind = status() === "live" ? (live.settled ? "settled" : "settling") : status();
  return [
    ["status", kind, words[status()]],
    state?.recording && !store.serverLost && ["recording-mark", "recording", `${_("Recording")} ${clock(state.recording.seconds)}`],
    state?.calibration && ["calibration-mark", state.calibration.status, calibrationWords()],
    state?.student && ["student-mark", "plain", _("Student mode")],
    !store.session.operator && ["viewer-mark", "plain", _("View only")],
  ].filter(Boolean);
}

function messages() {
  const state = store.state ?? {};
  const lost = {
    lost: `${_("The board is lost. Check its cable: the panel reconnects by itself.")} ${state.recording ? _("The run stays open.") : ""}`,
    offline: _("The panel's program does not answer. This page keeps trying."),
  }[status()];
  return [
    state.simulated && ["simulated", _("SIMULATED BENCH. These numbers come from a model, not from real water.")],
    lost && ["alarm", lost],
    ...(store.serverLost ? [] : state.messages ?? []).map(({ level, text }) => [level, text]),
  ].filter(Boolean);
}

function shareButton() {
  const address = store.session.shared_at;
  const dialog = h("dialog", { "aria-label": _("Share") },
    h("h2", null, _("Watch on your phone")),
    h("img", { src: "/share.svg", alt: _("QR code of the address") }),
    h("p.address", null, address),
    h("p.note", null, _("Join this computer's network first. Viewers cannot control the bench.")),
    button(_("Close"), () => dialog.close()));
  return [button(_("Share"), () => dialog.showModal(), { id: "share" }), dialog];
}

/** `tabs` are [name, label]. */
export function frame(tabs, current, chooseLanguage) {
  const other = language === "en" ? ["es", "Español"] : ["en", "English"];
  return [
    h("header", null,
      h("h1", null, h("img", { src: "/page/icon.svg", alt: "" }), "pipebench", h("span", null, store.bench?.title)),
      part(h("nav"), current, () => tabs.map(([name, label]) => h("a", { href: `#${name}`, id: `tab-${name}`, "aria-current": name === current() && "page" }, label))),
      h("div.tools", null, store.session.shared_at && shareButton(), button(other[1], () => chooseLanguage(other[0]), { id: "language", lang: other[0] }))),
    h("div.strip", null,
      part(h("div.marks"), marks, () => marks().map(([id, kind, words]) => h("span.mark", { id, class: kind }, words))),
      part(h("div.messages", { id: "messages", role: "status" }), messages, () => messages().map(([level, text]) => h("p.message", { class: level }, text)))),
  ];
}

// Asking the server to do things, with the operator's token.

import { h } from "./dom.js";
import { changed, store } from "./store.js";
import { _, language } from "./words.js";

let toastTimer;

/** Moves the token out of the address bar, where a projector would show it. */
export function takeToken() {
  const token = /^#token=([\w-]+)/.exec(location.hash)?.[1];
  if (!token) return;
  localStorage.setItem("token", token);
  history.replaceState(null, "", "/");
}

const headers = () => ({ authorization: `Bearer ${localStorage.getItem("token") ?? ""}` });

export async function loadSession() {
  try {
    store.session = await (await fetch("/api/session", { headers: headers() })).json();
  } catch {
    // The page already shows that the server is lost.
  }
  changed();
}

export function toast(text, failed = false) {
  const box = document.getElementById("toast");
  const close = () => box.replaceChildren();
  box.replaceChildren(h("div", { class: failed ? "failed" : "done" }, h("p", null, text), h("button", { onclick: close, "aria-label": _("Close") }, "×")));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(close, failed ? 20000 : 3000);
}

/** Resolves to {result}, or to null once the refusal has been shown. */
export async function act(name, values = {}) {
  try {
    const answer = await fetch(`/api/actions/${name}?lang=${language}`, { method: "POST", headers: headers(), body: JSON.stringify(values) });
    const content = await answer.json();
    if (answer.ok) return content;
    toast(`${content.cause} ${content.remedy}`, true);
  } catch {
    toast(_("The panel's program did not answer. Look at its terminal."), true);
  }
  return null;
}

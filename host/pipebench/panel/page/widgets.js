// Small pieces that the views share.

import { h, kept } from "./dom.js";
import { store } from "./store.js";
import { _ } from "./words.js";

export const card = (title, attributes, ...children) => h("section.card", attributes, title && h("h2", null, title), children);

export const tag = (origin) => h("span.tag", { class: origin }, origin === "measured" ? _("measured") : _("predicted"));

/** A viewer sees the controls, but they are disabled. */
export const controls = (...children) => kept(h("fieldset.controls", null, children), (set) => (set.disabled = !store.session.operator));

/** It shows that it is busy until `onclick` has finished, and ignores clicks meanwhile. */
export function button(label, onclick, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", () => whileBusy(element, onclick));
  return element;
}

async function whileBusy(element, work) {
  if (element.ariaBusy === "true") return;
  element.ariaBusy = "true";
  try {
    await work();
  } finally {
    element.ariaBusy = "false";
  }
}

/** `submit` is given the named fields. If it returns something, the boxes are emptied. */
export function form(attributes, submit, ...children) {
  const element = h("form", { autocomplete: "off", ...attributes }, children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    const data = new FormData(element);
    const boxes = [...element.querySelectorAll("input[type=text]")].map((box) => box.id);
    whileBusy(event.submitter ?? element, async () => {
      if (!(await submit(Object.fromEntries(data), data, event.submitter))) return;
      for (const box of boxes.map((id) => document.getElementById(id))) if (box) box.value = box.defaultValue;
    });
  });
  return element;
}

export const field = (label, control) => h("label.field", null, h("span", null, label), control);

export const textBox = (id, name, attributes = {}) => h("input", { type: "text", id, name, maxlength: 2000, ...attributes });

export const options = (choices) => choices.map(([value, label]) => h("option", { value }, label ?? value));

/** A control whose `property` follows the server's `current`, except while its own change is on the way. */
function following(control, property, current, send) {
  let waiting = 0;
  control.addEventListener("change", async () => {
    waiting += 1;
    await send(control[property]);
    setTimeout(() => (waiting -= 1), 300);
  });
  return kept(control, () => {
    if (!waiting && control[property] !== current()) control[property] = current();
  });
}

export const chooser = (id, choices, current, send) => following(h("select", { id }, options(choices)), "value", current, send);

export const tickBox = (id, label, current, send) => h("label.check", null, following(h("input", { type: "checkbox", id }), "checked", current, send), label);

/** Columns from `numbersFrom` on are set right. */
export function table(headings, rows, numbersFrom = 1) {
  const kind = (index) => ({ class: index >= numbersFrom ? "number" : null });
  return h("table", null,
    h("thead", null, h("tr", null, headings.map((heading, index) => h("th", { scope: "col", ...kind(index) }, heading)))),
    h("tbody", null, rows.map((row) => h("tr", null, row.map((cell, index) => h("td", kind(index), cell))))));
}

export const measuredCell = ([value, spread]) => h("span.measured", null, h("b", null, value), " ", h("small", null, spread));

export const note = (...text) => h("p.note", null, text);

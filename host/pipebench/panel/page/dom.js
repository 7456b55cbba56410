// Building elements. Strings only ever become text nodes.

const SVG = "http://www.w3.org/2000/svg";
let parts = [];

function fill(element, classes, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.classList.add(...classes);
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => [children].flat(Infinity).filter((child) => child != null && child !== false && child !== "");

/** h("p.note", {id: "x"}, "text", child) */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, attributes, children);
}

export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS(SVG, tag), classes, attributes, children);
}

/** Fills `element` from `draw`, and again whenever what `watch` returns has changed. */
export function part(element, watch, draw) {
  parts.push({ element, watch, draw, seen: JSON.stringify(watch()) });
  element.replaceChildren(...nodes(draw()));
  return element;
}

/** Calls `update` now and at every refresh, for a control that must not be rebuilt under the hand. */
export function kept(element, update) {
  parts.push({ element, update });
  update(element);
  return element;
}

export function refresh() {
  // Inner parts are listed after their outer ones. Those made meanwhile get their turn, now that they have a size.
  for (const each of parts) {
    if (!each.element.isConnected) continue;
    if (each.update) each.update(each.element);
    else redraw(each);
  }
  parts = parts.filter((each) => each.element.isConnected);
}

function redraw(each) {
  const now = JSON.stringify(each.watch());
  if (now === each.seen) return;
  each.seen = now;
  const focused = each.element.contains(document.activeElement) && document.activeElement.id;
  const typed = [...each.element.querySelectorAll("input[type=text], textarea")].filter((box) => box.value !== box.defaultValue);
  each.element.replaceChildren(...nodes(each.draw()));
  for (const box of typed) {
    const again = document.getElementById(box.id);
    if (again) again.value = box.value;
  }
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

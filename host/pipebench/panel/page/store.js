// What the server has said, kept fresh by its stream of events.

import { refresh } from "./dom.js";
import { language } from "./words.js";

const STALE_MS = 1500;
const RETRY_MS = 1000;
const TREND_SECONDS = 600;

export const store = {
  session: {}, bench: null, state: null, points: [], practical: null, calibration: null, display: null,
  live: null, trend: [], benches: 0, serverLost: false, starting: true,
};

let source = null;
let heardAt = 0;
let liveAt = 0;
let openedAt = 0;
let drawing = false;

export function changed() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    refresh();
  });
}

/** searching, starting, live, lost (the board) or offline (the server). */
export function status() {
  if (store.serverLost) return "offline";
  if (!store.state) return "starting";
  if (store.state.status !== "live") return store.state.status;
  return store.live ? "live" : store.starting ? "starting" : "lost";
}

const takers = {
  beat() {},
  bench(bench) {
    if (JSON.stringify(bench) !== JSON.stringify(store.bench)) store.benches += 1;
    Object.assign(store, { bench, live: null, starting: true, trend: [] });
    liveAt = performance.now();
    fetch("/api/trend").then((answer) => answer.json()).then((rows) => (store.trend = rows), () => {});
  },
  state(state) {
    store.state = state;
    if (state.status !== "live") store.live = null;
  },
  live(live) {
    Object.assign(store, { live, starting: false });
    liveAt = performance.now();
    if (!store.bench || live.time_s < (store.trend.at(-1)?.[0] ?? -1) + 1) return;
    const { flow_m3_s: flow, pressures_pa: pressures } = live.measured;
    store.trend.push([live.time_s, flow?.[0] ?? null, ...store.bench.channels.map(({ name }) => pressures[name]?.[0] ?? null)]);
    if (store.trend.length > TREND_SECONDS) store.trend.shift();
  },
};

export function listen() {
  source?.close();
  openedAt = performance.now();
  source = new EventSource(`/api/events?lang=${language}`);
  for (const topic of ["bench", "state", "points", "practical", "calibration", "display", "live", "beat"]) {
    source.addEventListener(topic, (event) => {
      heardAt = performance.now();
      store.serverLost = false;
      (takers[topic] ?? ((content) => (store[topic] = content)))(JSON.parse(event.data));
      changed();
    });
  }
  source.onerror = () => {
    source.close();
    heardAt = -Infinity;
  };
}

/** Frozen numbers would pass for live ones, so silence blanks them. `onReturn` is called as the server is tried again. */
export function watchForSilence(onReturn) {
  heardAt = performance.now();
  setInterval(() => {
    if (document.hidden) return;
    const now = performance.now();
    if (now - liveAt > STALE_MS) Object.assign(store, { live: null, starting: false });
    if (now - heardAt > STALE_MS) {
      Object.assign(store, { live: null, serverLost: true });
      if (now - openedAt > (source.readyState === EventSource.CLOSED ? RETRY_MS : 5 * RETRY_MS)) {
        listen();
        onReturn();
      }
    }
    changed();
  }, 100);
  // A browser allows six connections to one server, so a hidden tab gives its own up.
  document.addEventListener("visibilitychange", () => {
    Object.assign(store, { live: null, starting: true });
    heardAt = liveAt = performance.now();
    refresh();
    if (document.hidden) source.close();
    else listen();
  });
}

// The link to the box: a stream while that works, polling while it does not, and the truth about staleness.

import { request } from "./http.js";
import { recall } from "./store.js";
import { Units } from "./units.js";

// Ages are by Date.now(), since performance.now() stands still while a phone sleeps.
const CHECK_MS = 1000;
const GRACE_MS = 3000;

export const live = {
  box: null,
  state: null,
  test: null, // the record of the open test
  revision: 0, // changes whenever the journal has something new to show
  stale: true,
  answering: false, // the service answers, even if its readings have stopped
  freshAt: null,

  units(system = this.state?.test?.units ?? recall("units") ?? "us") {
    return new Units(this.box.units, system);
  },

  method(test) {
    return this.box.methods.find(({ name }) => name === test?.method);
  },
};

let changed;
let stream = null;
let streamHeardAt = 0;
let polling = false;
let journalMark = null;
let testFetched = null;
let fetchingTest = false;

/** An `update()` that gives `take` the answer to `path`: at first, when the journal has changed, and after a failure. */
export function followJournal(path, take) {
  let fetched = null;
  return ({ anyway = false } = {}) => {
    if (live.stale || (fetched === live.revision && !anyway)) return;
    fetched = live.revision;
    request(path).then(take, () => (fetched = null));
  };
}

export function connect(onChange) {
  changed = onChange;
  setInterval(check, CHECK_MS);
  document.addEventListener("visibilitychange", check);
  check();
}

function check() {
  const now = Date.now();
  const patienceMs = GRACE_MS + 2000 * (live.box?.tick_s ?? 1);
  // A browser allows six connections to a host, so a hidden tab must not keep one from the stop button.
  if (stream && (document.hidden || now - streamHeardAt > patienceMs)) {
    stream.close();
    stream = null;
  }
  if (stream?.readyState !== EventSource.OPEN) poll();
  if (!stream && !document.hidden && live.box) openStream();
  if (live.freshAt === null || now - live.freshAt > patienceMs) {
    live.stale = true;
    changed();
  }
}

function openStream() {
  streamHeardAt = Date.now();
  stream = new EventSource("api/v1/stream");
  stream.addEventListener("state", ({ data }) => {
    streamHeardAt = Date.now();
    take(JSON.parse(data));
  });
  stream.addEventListener("journal", ({ data }) => noteJournal(data));
  stream.addEventListener("error", ({ target }) => target.close());
}

export async function poll() {
  if (polling) return;
  polling = true;
  const before = live.state;
  try {
    if (live.stale) live.box = await request("box", { patienceMs: GRACE_MS * 3 });
    const state = await request("state", { patienceMs: GRACE_MS });
    if (live.state === before) take(state); // else the stream has brought a newer one meanwhile
    if (stream?.readyState !== EventSource.OPEN) noteJournal(`${state.phase} ${Math.floor(state.reading / 15)}`);
  } catch (error) {
    if (error.status === undefined) throw error;
    live.answering = false;
  } finally {
    polling = false;
  }
}

function take(state) {
  live.answering = true;
  if (state.reading !== live.state?.reading || state.utc_ms !== live.state.utc_ms) {
    live.freshAt = Date.now();
    live.stale = false;
  }
  live.state = state;
  if (live.test?.number !== state.test?.number) live.test = null;
  followTest();
  changed();
}

function noteJournal(mark) {
  if (mark === journalMark) return;
  journalMark = mark;
  live.revision += 1;
  followTest();
  changed();
}

async function followTest() {
  const number = live.state?.test?.number;
  const wanted = `${number} ${live.revision}`;
  if (!number || fetchingTest || wanted === testFetched) return;
  fetchingTest = true;
  const test = await request(`tests/${number}`).catch(() => null); // the next state tries again
  fetchingTest = false;
  if (test?.number !== live.state.test?.number || !test) return;
  [live.test, testFetched] = [test, wanted];
  changed();
}

// What is known and what is shown, and the one signal by which the drawing modules follow it.
import { part } from "../../../report/templates/traces.js";

export const study = JSON.parse(part("data").textContent);
export const review = { events: [], byId: new Map(), revision: -1, groups: [], groupOf: new Map(), grouped: -1 };
export const saving = new Set(); // events whose decision is on its way

export const view = {
  recording: 0, // with `start`, the page that is wanted
  start: 0,
  page: null, // the one that has come and is drawn
  cursor: 0,
  pointed: false, // whether the reader put the cursor where it is
  chosen: null,
  within: null, // the name of the group that the keys keep to
  asking: null, // what a click on the EEG is wanted for
  playing: false,
};

const listeners = { events: [], view: [], page: [] };
export const on = (topics, listener) => topics.forEach((topic) => listeners[topic].push(listener));
export const changed = (topic) => listeners[topic].forEach((listener) => listener());

export const setting = (name) => Number(part(name).value);
export const isSeizure = (event) => event.id[0] === "s";
export const timeOf = (event) => (isSeizure(event) ? event.onset : event.peak);
export const isOpen = (event) => event.status === "unreviewed" && !saving.has(event.id);
export const chosenEvent = () => review.byId.get(view.chosen);
export const groupNamed = (name) => review.groups.find((group) => group.name === name);
export const membersOf = (group) => group.ids.map((id) => review.byId.get(id)).filter(Boolean);

// A time within a recording, on the whole study's axis
export function studyTime(recording, time) {
  const { at, gaps } = study.recordings[recording];
  return at + time + (gaps.findLast(([from]) => from <= time)?.[1] ?? 0);
}

// Whether an event shows on a page. A discharge needs its peak there.
export function liesOn(event, recording, start, seconds) {
  const [from, to] = isSeizure(event) ? [event.onset, event.onset + event.duration] : [event.peak, event.peak];
  return event.recording === recording && from < start + seconds && to >= start;
}

export function isOnScreen(event) {
  const drawn = view.page?.wanted;
  return Boolean(drawn) && liesOn(event, drawn.recording, drawn.start, drawn.seconds);
}

// The events that the keys step through
export function listed() {
  return groupNamed(view.within) ? review.events.filter(({ id }) => review.groupOf.get(id)?.name === view.within) : review.events;
}

// Going from page to page, from event to event, and from one recording to the next.
import { Option, part } from "../../../report/templates/traces.js";
import { coalesced, getJson, getMatrix, say } from "./server.js";
import { changed, chosenEvent, isOpen, isSeizure, liesOn, listed, review, setting, study, studyTime, timeOf, view } from "./state.js";

const PLAY_PAUSE = 700; // ms for which each page stays
const descriptions = new Map(); // of the recording that is shown, and of its neighbours
let playTimer, direction = 1; // in which the reader last turned
let ahead = null; // the page that another such turn leads to, on its way or come

export function forgetRecordings() {
  descriptions.clear();
  ahead = null;
}

async function readDescription(recording) {
  const about = await getJson("/recording", { recording });
  return { ...about, mapWeights: await getMatrix("/map", { recording }), montages: new Map(about.montages) };
}

function describe(recording) {
  if (!descriptions.has(recording)) {
    descriptions.set(recording, readDescription(recording));
    descriptions.get(recording).catch(() => descriptions.delete(recording));
  }
  return descriptions.get(recording);
}

// Has the server open the recordings on both sides, so that a turn into one does not wait.
function prepareNeighbours(recording) {
  for (const known of descriptions.keys()) if (Math.abs(known - recording) > 1) descriptions.delete(known);
  for (const neighbour of [recording + 1, recording - 1]) if (study.recordings[neighbour]) describe(neighbour);
}

// The recordings of one patient need not have the same montages.
function keepMontages(names) {
  const select = part("montage"), chosen = select.value;
  if (String([...select.options].map(({ value }) => value)) === String(names)) return;
  select.replaceChildren(...names.map((name) => new Option(name)));
  if (names.includes(chosen)) select.value = chosen;
}

function fetchPage(wanted) {
  const key = JSON.stringify(wanted);
  if (ahead?.key !== key) return getMatrix("/page", wanted);
  return ahead.page.catch(() => getMatrix("/page", wanted));
}

function fetchAhead(shown) {
  const place = placeBeyond(shown, direction * shown.seconds), wanted = { ...shown, ...place }, key = JSON.stringify(wanted);
  if (!place || key === ahead?.key) return;
  ahead = { key, page: describe(wanted.recording).then(() => getMatrix("/page", wanted)) };
  ahead.page.catch(() => {}); // it is asked for again if the reader turns to it
}

export const readPage = coalesced(async () => {
  const wanted = { recording: view.recording, start: view.start }, about = await describe(wanted.recording);
  keepMontages([...about.montages.keys()]);
  if (!view.page) part("notch").value = about.mains;
  wanted.montage = part("montage").value;
  for (const name of ["seconds", "low", "high", "notch"]) wanted[name] = setting(name);
  view.page = { wanted, about, ...(await fetchPage(wanted)) };
  changed("page");
  Object.assign(part("eeg").dataset, { recording: wanted.recording, start: wanted.start });
  fetchAhead(wanted);
  prepareNeighbours(wanted.recording);
  clearTimeout(playTimer);
  if (view.playing) playTimer = setTimeout(() => view.playing && (turnBy(setting("seconds")) || play(false)), PLAY_PAUSE);
});

const lastStart = (recording) => Math.max(Math.ceil(study.recordings[recording].length - setting("seconds")), 0);

export function turnTo(start, recording = view.recording) {
  const seconds = setting("seconds"), length = study.recordings[recording].length;
  const moved = recording !== view.recording;
  Object.assign(view, { recording, start: Math.max(Math.min(Math.round(start), lastStart(recording)), 0) });
  const isOnPage = (event) => liesOn(event, recording, view.start, seconds);
  if (!chosenEvent() || !isOnPage(chosenEvent())) {
    const here = listed().filter(isOnPage), first = here.find((event) => timeOf(event) >= view.start) ?? here[0];
    view.chosen = first?.id ?? null;
    if (first && timeOf(first) >= view.start) Object.assign(view, { cursor: timeOf(first), pointed: false });
  }
  if (view.cursor < view.start || view.cursor > view.start + seconds) {
    Object.assign(view, { cursor: Math.min(view.start + seconds / 2, length), pointed: false });
  }
  if (moved) view.pointed = false;
  readPage();
  changed("view");
}

// Returns where a turn leads, or null. Beyond a recording's end comes the next recording.
function placeBeyond({ recording, start }, seconds) {
  const forward = seconds > 0, neighbour = recording + (forward ? 1 : -1), last = lastStart(recording);
  if (start !== (forward ? last : 0)) return { recording, start: Math.max(Math.min(start + seconds, last), 0) };
  return study.recordings[neighbour] ? { recording: neighbour, start: forward ? 0 : lastStart(neighbour) } : null;
}

// Returns whether there was anywhere to go.
export function turnBy(seconds) {
  const place = placeBeyond(view, seconds);
  direction = Math.sign(seconds);
  if (place) turnTo(place.start, place.recording);
  return Boolean(place);
}

// Goes to a time on the study's axis, or to the recording that is nearest to it.
export function turnToStudyTime(time) {
  const distance = (_, number) => Math.max(studyTime(number, 0) - time, time - studyTime(number, study.recordings[number].length), 0);
  const distances = study.recordings.map(distance), number = distances.indexOf(Math.min(...distances));
  const { at, gaps } = study.recordings[number], ahead = gaps.findLast(([from, by]) => from + by <= time - at)?.[1] ?? 0;
  turnTo(time - at - ahead - setting("seconds") / 2, number);
}

export function play(playing = !view.playing) {
  view.playing = playing && turnBy(setting("seconds"));
  changed("view");
}

// Chooses an event, and turns the page unless there is enough to see on both its sides.
export function choose(event, turn = true) {
  const seconds = setting("seconds"), share = (timeOf(event) - view.start) / seconds;
  const isAside = event.recording !== view.recording || share < 0.15 || share > 0.85;
  Object.assign(view, { chosen: event.id, pointed: false, playing: false });
  if (turn || !isSeizure(event)) view.cursor = timeOf(event);
  if (turn && isAside) turnTo(timeOf(event) - (isSeizure(event) ? 0.3 : 0.5) * seconds, event.recording);
  else turnTo(view.start);
}

export function setCursor(time) {
  const last = Math.min(view.start + setting("seconds"), study.recordings[view.recording].length);
  Object.assign(view, { cursor: Math.max(Math.min(time, last), view.start), pointed: true });
  changed("page");
}

export function step(direction, wanted = () => true) {
  const events = listed(), index = events.indexOf(chosenEvent()), cursor = studyTime(view.recording, view.cursor);
  const beyond = (event, i) => wanted(event) && direction * (index < 0 ? event.at - cursor : i - index) > 0;
  const next = direction > 0 ? events.find(beyond) : events.findLast(beyond);
  if (next) choose(next);
  return Boolean(next);
}

export function nextOpen() {
  if (step(1, isOpen)) return;
  const first = listed().find(isOpen);
  if (first) choose(first);
  else say(listed() === review.events ? "Every event is decided." : "This group is decided. G goes to the next.");
}

export function stepWithin(name) {
  view.within = name;
  const events = listed();
  if (events.length && !events.includes(chosenEvent())) choose(events.find(isOpen) ?? events[0]);
  changed("view");
}

export function nextGroup() {
  stepWithin(review.groups[review.groups.findIndex(({ name }) => name === view.within) + 1]?.name ?? null);
}

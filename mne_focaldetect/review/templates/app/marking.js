// Changes that need a place in the EEG, and those after which the EEG is searched again.
import { change, eventOnScreen, undoable } from "./deciding.js";
import { readEvents, readGroups } from "./events.js";
import { choose } from "./moving.js";
import { inTurn, save } from "./saving.js";
import { complain, post, say } from "./server.js";
import { changed, isSeizure, review, study, view } from "./state.js";

let searching = false;

function ask(asking, text = "") {
  view.asking = asking;
  say(text, { lasting: true });
  changed("view");
  changed("page");
}

export const cancel = () => ask(null);

// Does something at the reader's cursor, or else at their next click.
function withPlace(name, question, use) {
  const atCursor = () => {
    cancel();
    view.pointed = false;
    use(view.cursor);
  };
  if (view.pointed) atCursor();
  else ask({ name, onClick: atCursor }, `${question} Esc cancels.`);
}

// The first call takes the start, and the second the end.
function withStretch(name, noun, key, use) {
  const begun = view.asking?.name === name && view.asking.start !== undefined ? view.asking : null;
  const askForEnd = (start) => ask({ name, start, recording: view.recording }, `Click at the ${noun}'s end, and press ${key}. Esc cancels.`);
  if (!begun) return withPlace(name, `Click at the ${noun}'s start.`, askForEnd);
  if (begun.recording !== view.recording) return say(`End the ${noun} in the recording in which it starts.`, { failed: true });
  if (!view.pointed) return askForEnd(begun.start);
  cancel();
  view.pointed = false;
  use(Math.min(begun.start, view.cursor), Math.max(begun.start, view.cursor));
}

function showFirst({ ids }) {
  if (review.byId.has(ids[0])) choose(review.byId.get(ids[0]), false);
}

function add(kind, start, end) {
  change("/add", { kind, start, end }, { recording: view.recording }, (answer) => {
    showFirst(answer);
    if (answer.before !== "unreviewed") say(`The ${kind} there was ${answer.before}, and is now accepted. Z undoes it.`);
  });
}

export const addDischarge = () => withPlace("add", "Where? Click on the discharge's peak.", (time) => add("discharge", time, time));
export const addSeizure = () => withStretch("seizure", "seizure", "S", (start, end) => add("seizure", start, end));

export function moveEnd(which) {
  const seizure = eventOnScreen();
  if (!seizure || !isSeizure(seizure)) return seizure && say("Only a seizure has ends to move.");
  const { id, onset, duration, status, recording } = seizure;
  view.pointed = false; // the click that chose the seizure was not meant as its end
  withPlace(which, `Turn to the seizure's true ${which}, and click there.`, (time) => {
    const there = time + study.recordings[view.recording].at - study.recordings[recording].at;
    const ends = { start: onset, end: onset + duration, [which]: there };
    change("/move", { id, ...ends, expected: { status, duration } }, {}, showFirst);
  });
}

async function sendAdjustment(path, body, query) {
  say("Searching the EEG again.", { lasting: true });
  await post(path, body, query);
  await readEvents();
  say("The list of events has been brought up to date. Z undoes the change.");
}

function adjust(path, body, reverse) {
  const query = { recording: view.recording };
  save(async () => {
    await sendAdjustment(path, body, query);
    undoable.push(() => sendAdjustment(path, { ...body, ...reverse }, query).then(() => say("Undone.")));
  }, () => changed("events"));
}

export const markChannel = (name, bad) => adjust("/bad-channel", { name, bad }, { bad: !bad });
export const markStretch = (start, end, bad) => adjust("/bad-stretch", { start, end, bad }, { bad: !bad });
export const addBadStretch = () => withStretch("bad", "bad stretch", "B", (start, end) => markStretch(start, end, true));
export const setThreshold = (threshold) => adjust("/threshold", { threshold, expected: study.threshold }, { threshold: study.threshold, expected: threshold });

export async function findSimilar() {
  if (searching) return;
  searching = true;
  say("Searching this recording. You can read on.", { lasting: true });
  try {
    await inTurn(() => {});
    const { text } = await post("/similar", {}, { recording: view.recording });
    await inTurn(readEvents);
    await readGroups();
    say(text);
  } catch (error) {
    complain(error);
  }
  searching = false;
}

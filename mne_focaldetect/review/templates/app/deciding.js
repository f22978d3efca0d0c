// The reader's changes. Each says what the reader saw, and applies only if that still holds.
import { eventsChanged, readEvents } from "./events.js";
import { choose, nextOpen } from "./moving.js";
import { save } from "./saving.js";
import { post, say } from "./server.js";
import { changed, chosenEvent, isOnScreen, isOpen, membersOf, review, saving, view } from "./state.js";

export const undoable = []; // functions, each of which reverses one change
const intended = new Map(); // the status that an event will have once its decisions are saved
const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

function tellOf(conflicts) {
  if (!conflicts.length) return;
  say(`${counted(conflicts.length, "event")} had been changed in another tab or program. That change stands, and yours was not made there.`, { failed: true });
}

function undoBy(token) {
  return async () => {
    const { ids, conflicts } = await post("/undo", { undo: token });
    await readEvents();
    const first = ids.map((id) => review.byId.get(id)).find(Boolean);
    if (first) choose(first);
    say(ids.length > 1 ? `Undid ${ids.length} changes.` : "Undone.");
    tellOf(conflicts);
  };
}

// Sends a change of the events, and then does `after` with what the server answered.
export function change(path, body, query = {}, after = () => {}) {
  say("");
  let answer;
  save(async () => {
    if (!answer) {
      answer = await post(path, body, query);
      if (answer.ids.length) undoable.push(undoBy(answer.undo));
    }
    await readEvents();
    after(answer);
    tellOf(answer.conflicts);
  });
}

export function undo() {
  save(async () => {
    if (!undoable.length) return say("There is nothing to undo.");
    await undoable.at(-1)().catch((error) => {
      if (error.isFinal) undoable.pop(); // or it would bar the way to the earlier ones
      throw error;
    });
    undoable.pop();
  });
}

function decide(events, status, message = "") {
  const ids = events.map(({ id }) => id), changes = Object.fromEntries(ids.map((id) => [id, status]));
  const expected = Object.fromEntries(events.map(({ id, status }) => [id, intended.get(id) ?? status]));
  const source = review.groupOf.get(ids[0]), group = source && !source.rejected ? source.title : "";
  for (const id of ids) {
    saving.add(id);
    intended.set(id, status);
  }
  say("");
  async function send() {
    const { revision, undo, ids: done, conflicts } = await post("/decide", { changes, expected, group, seen: review.revision });
    if (revision === null) await readEvents(); // more has changed than was asked for
    else for (const id of done) review.byId.get(id).status = status;
    if (revision !== null) eventsChanged(revision);
    if (done.length) undoable.push(undoBy(undo));
    if (message) say(`${message}: ${done.length} ${status.replace("unreviewed", "made undecided")}. Z undoes it.`);
    tellOf(conflicts);
  }
  save(send, () => {
    for (const id of ids.filter((id) => intended.get(id) === status)) {
      saving.delete(id);
      intended.delete(id);
    }
    changed("events");
  });
}

// Returns the chosen event if the reader can see it, and else says why there is none.
export function eventOnScreen() {
  const event = chosenEvent();
  if (!event) say("No event is chosen. N goes to the next one.");
  else if (!isOnScreen(event)) say("Nothing was decided: that event's EEG is not on the screen yet.", { failed: true });
  else return event;
  return null;
}

export function decideChosen(status) {
  const event = eventOnScreen();
  if (!event) return;
  decide([event], status);
  view.pointed = false; // the click that chose it was no place to add one
  if (status !== "unreviewed") nextOpen();
  changed("view");
}

// Accepting and rejecting leave a group's decided events alone. Resetting takes only those.
export function decideGroup(status) {
  const group = eventOnScreen() && review.groupOf.get(view.chosen);
  if (!group) return;
  const isReset = status === "unreviewed";
  const events = membersOf(group).filter((event) => (isReset ? event.status !== status && event.origin !== "added" : isOpen(event)));
  if (events.length) decide(events, status, group.name);
  else say(isReset ? "Nothing in this group is decided." : "Nothing in this group is undecided. Reset it first.");
}

// Moves discharges into a focus, or with null out of any.
export function moveInto(ids, focus) {
  const expected = Object.fromEntries(ids.map((id) => [id, review.byId.get(id)?.group]));
  change("/regroup", { ids, into: focus?.ids ?? [], expected }, {}, (answer) => {
    say(`Moved ${counted(answer.ids.length, "discharge")} to ${focus?.name ?? "the scattered ones"}. Z undoes it.`);
  });
}

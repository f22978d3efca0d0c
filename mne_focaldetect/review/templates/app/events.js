// The events and their groups, as the server has them on disk.
import { forgetRecordings, readPage } from "./moving.js";
import { coalesced, getJson } from "./server.js";
import { changed, groupNamed, review, study, studyTime, timeOf, view } from "./state.js";

const REGROUP_AFTER = 1200; // ms without a decision
let regroupTimer;

export async function readEvents() {
  const { revision, events, adjusted } = await getJson("/events", { seen: review.revision });
  if (!events) return;
  if (adjusted !== study.adjusted) { // in this tab or in another
    Object.assign(study, await getJson("/study"));
    forgetRecordings();
    await readPage();
  }
  const names = Object.keys(events);
  review.events = events.id.map((_, i) => Object.fromEntries(names.map((name) => [name, events[name][i]])));
  for (const event of review.events) event.at = studyTime(event.recording, timeOf(event));
  review.events.sort((a, b) => a.at - b.at);
  review.byId = new Map(review.events.map((event) => [event.id, event]));
  eventsChanged(revision);
}

export function eventsChanged(revision) {
  clearTimeout(regroupTimer);
  regroupTimer = setTimeout(readGroups, review.revision < 0 ? 0 : REGROUP_AFTER);
  review.revision = revision;
  changed("events");
}

// A group's name changes with its number and its region, so it is known by its members.
function successorOf(group) {
  const votes = new Map();
  for (const id of group.ids) {
    const now = review.groupOf.get(id);
    if (now) votes.set(now, (votes.get(now) ?? 0) + 1);
  }
  const rank = ([candidate, count]) => (candidate.rejected === group.rejected ? count + group.ids.length : count);
  return [...votes].sort((a, b) => rank(b) - rank(a))[0]?.[0];
}

export const readGroups = coalesced(async () => {
  const revision = review.revision, groups = await getJson("/groups"), entered = groupNamed(view.within);
  review.groups = groups;
  review.groupOf = new Map(groups.flatMap((group) => group.ids.map((id) => [id, group])));
  review.grouped = revision;
  view.within = (entered && successorOf(entered)?.name) ?? null;
  changed("events");
});

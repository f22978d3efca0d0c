// The panel of the chosen event and of the groups, and the state of the other controls.
import { clock, document, Option, part } from "../../../report/templates/traces.js";
import { stepWithin } from "./moving.js";
import { address } from "./server.js";
import { chosenEvent, isOnScreen, isSeizure, listed, membersOf, on, review, saving, study, timeOf, view } from "./state.js";

const ORIGINS = { added: ", added", similar: ", suggested" };
const SENSITIVITIES = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200]; // µV/mm
const USUAL_RMS = 1.5; // mm, at the first sensitivity
let described = null;

function describeEvent(event) {
  if (!event) return review.events.length ? "No event on this page\nN goes to the next one." : "No event was found\nClick on one, and press D to add it.";
  const events = listed(), status = saving.has(event.id) ? "saving…" : event.status.replace("unreviewed", "undecided");
  const kind = isSeizure(event) ? `Seizure of ${Math.round(event.duration)} s` : "Discharge";
  const place = events.includes(event) ? `${events.indexOf(event) + 1} of ${events.length}` : "Other group";
  const score = event.score === null ? "" : `, score ${event.score.toFixed(1)}`;
  return `${kind} at ${clock(timeOf(event), 1)}\n${place}${score || (ORIGINS[event.origin] ?? "")}: ${status}`;
}

// A list that does something when it is chosen from. One that is unchanged is left open.
function offer(name, title, options) {
  const select = part(name), content = JSON.stringify(options);
  select.disabled = !options.length;
  if (select.dataset.content === content) return;
  select.dataset.content = content;
  select.replaceChildren(new Option(title, ""), ...options.map(([text, value]) => new Option(text, JSON.stringify(value))));
}

function drawBrain(group) {
  const brain = part("brain");
  const source = Number.isInteger(group?.focus) ? address(`/focus/${group.focus}`, { revision: review.grouped }) : null;
  // The picture of another focus must not stay while this one's is on its way.
  if (brain.name !== group?.name || !source) brain.hidden = true;
  // One at a time: each may wait for the foci, and would keep a thread of the server from the pages.
  if (!source || !brain.complete) return;
  if (brain.getAttribute("src") !== source) Object.assign(brain, { src: source, name: group.name });
  else brain.hidden = !brain.naturalWidth;
}

function drawPanel() {
  const event = chosenEvent(), group = review.groupOf.get(view.chosen), visible = Boolean(event) && isOnScreen(event);
  Object.assign(part("event"), { textContent: describeEvent(event), className: event?.status ?? "" });
  for (const name of ["accept", "reject", "undecide"]) {
    part(name).disabled = !visible;
    part(`${name}-group`).disabled = !visible || !group;
  }
  part("undecide").textContent = event?.origin === "added" ? "Remove (U)" : "Undecided (U)";
  part("ends").hidden = !event || !isSeizure(event);
  part("regroup").hidden = !part("ends").hidden;
  const canMove = visible && group && !group.rejected && !isSeizure(event);
  const foci = canMove ? review.groups.filter((other) => other.focus !== null && other !== group).map(({ name }) => [name, name]) : [];
  offer("move", "Move it to…", canMove && group.focus !== null ? [...foci, ["No focus", null]] : foci);
  offer("merge", "Merge into…", foci);
  for (const button of part("groups").children) {
    button.classList.toggle("current", button.name === group?.name);
    button.ariaPressed = button.name === view.within;
  }
  const shown = group ?? review.groups.find(({ focus }) => focus !== null);
  part("detail").textContent = shown ? `${shown.name}. ${shown.detail}` : "";
  drawBrain(shown);
}

function drawModes() {
  const begun = (name) => view.asking?.name === name && view.asking.start !== undefined;
  part("seizure").textContent = begun("seizure") ? "End seizure (S)" : "Add seizure (S)";
  part("bad").textContent = begun("bad") ? "End stretch (B)" : "Bad stretch (B)";
  part("cancel").hidden = !view.asking;
  part("play").textContent = view.playing ? "Stop (L)" : "Play (L)";
  part("recording").value = view.recording;
}

function groupButton(group) {
  const count = (status) => membersOf(group).filter((event) => event.status === status).length;
  const [open, accepted] = [count("unreviewed"), count("accepted")], size = group.ids.length;
  const button = Object.assign(document.createElement("button"), { name: group.name, title: "Step through this group alone (G)" });
  const progress = open ? (open < size ? `${size - open}/${size}` : size) : `${accepted ? "✓" : "✗"} ${size}`;
  for (const text of [group.name, progress]) button.appendChild(document.createElement("span")).textContent = text;
  button.className = open ? "" : accepted ? "accepted" : "rejected";
  button.style.borderColor = group.color;
  button.onclick = () => stepWithin(group.name === view.within ? null : group.name);
  return button;
}

function drawGroups() {
  part("groups").classList.toggle("outdated", review.grouped !== review.revision);
  part("groups").replaceChildren(...review.groups.map(groupButton));
  const decided = review.events.filter(({ status }) => status !== "unreviewed").length;
  part("progress").textContent = `${decided} of ${review.events.length} decided`;
  if (document.activeElement !== part("threshold")) part("threshold").value = study.threshold ?? "";
}

function offerSensitivities({ unit, level }) {
  const values = SENSITIVITIES.map((value) => Number((value * unit).toPrecision(2)));
  part("sensitivity").replaceChildren(...values.map((value) => new Option(`${value} µV/mm`, value)));
  part("sensitivity").value = values.find((value) => value >= Math.max(level / USUAL_RMS, 7 * unit)) ?? values.at(-1);
}

// The controls that belong to one recording
function describeRecording() {
  const about = view.page?.about;
  if (!about || about === described) return;
  if (about.unit !== described?.unit) offerSensitivities(about);
  described = about;
  part("unit").hidden = about.unit === 1;
  offer("notes", "Notes", about.notes.map(({ onset, text }) => [`${clock(onset)} ${text.slice(0, 80)}`, onset]));
  offer("bads", "Bad channel…", [
    ...about.badChannels.map((name) => [`Restore ${name}`, { name, bad: false }]),
    ...about.badStretches.map(([start, end]) => [`Restore ${clock(start)} to ${clock(end)}`, { start, end }]),
    ...about.channels.filter((name) => !about.badChannels.includes(name)).map((name) => [name, { name, bad: true }]),
  ]);
}

part("brain").onload = part("brain").onerror = drawPanel;
on(["page"], describeRecording);
on(["events"], drawGroups);
on(["events", "view", "page"], drawPanel);
on(["view"], drawModes);

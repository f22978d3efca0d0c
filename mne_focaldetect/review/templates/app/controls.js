// What the keys, the buttons and the mouse do. The page begins here.
import { document, part } from "../../../report/templates/traces.js";
import "./panel.js"; // first, since it sets the sensitivity that the paper is drawn with
import "./map.js";
import { decideChosen, decideGroup, eventOnScreen, moveInto, undo } from "./deciding.js";
import { readEvents } from "./events.js";
import { addBadStretch, addDischarge, addSeizure, cancel, findSimilar, markChannel, markStretch, moveEnd, setThreshold } from "./marking.js";
import { choose, nextGroup, nextOpen, play, readPage, setCursor, step, turnBy, turnTo, turnToStudyTime } from "./moving.js";
import { MARGIN } from "./paper.js";
import { hasUnsaved, inTurn } from "./saving.js";
import { address, complain, say } from "./server.js";
import { changed, groupNamed, isOnScreen, isOpen, review, setting, study, view } from "./state.js";
import { drawTrends, timeAt } from "./timeline.js";

const POLL = 2000; // ms between looks at what another tab has decided
const NEAR = 8; // px from an event, within which a click chooses it
const NOTCH = 100; // px of the wheel that turn a page
const TALL = 740; // px of window, in which the trends hide no channel
let wheeled = 0;

function nudge(name, by, around = false) {
  const select = part(name), n = select.length, index = select.selectedIndex + by;
  select.selectedIndex = around ? index % n : Math.max(Math.min(index, n - 1), 0);
  select.dispatchEvent(new Event("change"));
}

function toggleTrends() {
  part("trends").hidden = !part("trends").hidden || !study.hasTrends;
  drawTrends();
}

const moveCursor = (samples) => view.page && setCursor(view.cursor + samples / view.page.sfreq);
const turnPage = (direction, shift) => turnBy(direction * (shift ? 1 : setting("seconds")));

// These may repeat, while a key is held or on a double click. A change must not.
const moves = {
  previous: () => step(-1) || say("There is no earlier event."),
  next: () => step(1) || say("There is no later event."),
  back: (shift) => turnPage(-1, shift),
  forward: (shift) => turnPage(1, shift),
};
const actions = {
  accept: () => decideChosen("accepted"),
  reject: () => decideChosen("rejected"),
  undecide: () => decideChosen("unreviewed"),
  "accept-group": () => decideGroup("accepted"),
  "reject-group": () => decideGroup("rejected"),
  "undecide-group": () => decideGroup("unreviewed"),
  "move-start": () => moveEnd("start"),
  "move-end": () => moveEnd("end"),
  undo,
  add: addDischarge,
  seizure: addSeizure,
  bad: addBadStretch,
  cancel,
  play: () => play(),
  "show-trends": toggleTrends,
  similar: findSimilar,
  report: () => inTurn(() => globalThis.open(address("/report"), "_blank", "noopener")),
  help: () => part("keys").showModal(),
};
const movingKeys = {
  arrowright: moves.forward,
  arrowleft: moves.back,
  pagedown: () => turnPage(1),
  pageup: () => turnPage(-1),
  home: (shift) => turnTo(0, shift ? 0 : view.recording),
  end: (shift) => turnTo(Infinity, shift ? study.recordings.length - 1 : view.recording),
  arrowup: () => nudge("sensitivity", -1),
  arrowdown: () => nudge("sensitivity", 1),
  "+": () => nudge("seconds", -1),
  "=": () => nudge("seconds", -1),
  "-": () => nudge("seconds", 1),
  ",": () => moveCursor(-1),
  ".": () => moveCursor(1),
  "<": () => moveCursor(-20),
  ">": () => moveCursor(20),
  n: moves.next,
  p: moves.previous,
  " ": nextOpen,
};
const otherKeys = {
  a: (shift) => actions[shift ? "accept-group" : "accept"](),
  r: (shift) => actions[shift ? "reject-group" : "reject"](),
  u: (shift) => actions[shift ? "undecide-group" : "undecide"](),
  "[": actions["move-start"],
  "]": actions["move-end"],
  z: undo,
  d: addDischarge,
  s: addSeizure,
  b: addBadStretch,
  enter: () => view.pointed && view.asking?.onClick?.(),
  escape: () => [cancel(), play(false)],
  l: actions.play,
  t: toggleTrends,
  f: findSimilar,
  w: actions.report,
  g: nextGroup,
  m: () => nudge("montage", 1, true),
  "?": actions.help,
};

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), action = movingKeys[key] ?? otherKeys[key], { target } = event;
  const withModifier = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
  // A list keeps the keys that open it, and a button the one that presses it.
  const isOwn = target.matches("input") || (target.matches("select") && key === " ") || (target.matches("select, button") && key === "enter");
  if (!action || withModifier || isOwn || part("keys").open) return;
  event.preventDefault();
  if (target.matches("select")) { // a letter may have been meant for the list
    target.blur();
    if (!(key in movingKeys)) return;
  }
  if (!event.repeat || key in movingKeys) action(event.shiftKey);
});
// The keys go back to the EEG once a control has been used.
document.addEventListener("change", ({ target }) => target.blur());
for (const [name, action] of Object.entries({ ...moves, ...actions })) {
  part(name).onclick = ({ target, detail, shiftKey }) => {
    target.blur();
    if (detail < 2 || name in moves) action(shiftKey);
  };
}
addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());
new globalThis.ResizeObserver(() => changed("events")).observe(part("paper"));

part("eeg").onpointerdown = part("eeg").onpointermove = ({ offsetX, buttons, type, target }) => {
  const wanted = view.page?.wanted;
  if (buttons !== 1 || offsetX < MARGIN || wanted?.start !== view.start || wanted.recording !== view.recording) return;
  const pixel = wanted.seconds / (target.clientWidth - MARGIN), time = wanted.start + (offsetX - MARGIN) * pixel;
  const isUnder = (event) => isOnScreen(event) && event.onset - NEAR * pixel <= time && time <= event.onset + event.duration + NEAR * pixel;
  if (type === "pointerdown") Object.assign(view, { chosen: review.events.findLast(isUnder)?.id ?? view.chosen, playing: false });
  setCursor(time);
  if (type === "pointerdown") view.asking?.onClick?.();
  changed("view");
};
part("paper").addEventListener("wheel", (event) => {
  const scrolls = part("paper").scrollHeight > part("paper").clientHeight + 1;
  if (event.ctrlKey || (scrolls && !event.deltaX && !event.shiftKey)) return;
  event.preventDefault();
  wheeled += (event.deltaX || event.deltaY) * (event.deltaMode ? NOTCH : 1);
  if (Math.abs(wheeled) < NOTCH) return;
  turnPage(Math.sign(wheeled));
  wheeled = 0;
}, { passive: false });
part("overview").onpointerdown = part("overview").onpointermove = ({ clientX, buttons }) => {
  if (buttons === 1) turnToStudyTime(timeAt(clientX - part("timeline").getBoundingClientRect().left));
};

// Lists that do something, and then show their title again
const choices = {
  notes: (time) => {
    view.cursor = time;
    turnTo(time - setting("seconds") / 2);
  },
  bads: ({ name, bad, start, end }) => (name === undefined ? markStretch(start, end, false) : markChannel(name, bad)),
  move: (name) => eventOnScreen() && moveInto([view.chosen], groupNamed(name)),
  merge: (name) => eventOnScreen() && moveInto(review.groupOf.get(view.chosen).ids, groupNamed(name)),
};
for (const [name, action] of Object.entries(choices)) {
  part(name).onchange = ({ target }) => {
    const value = target.value;
    target.value = "";
    if (value) action(JSON.parse(value));
  };
}
for (const name of ["montage", "low", "high", "notch"]) part(name).onchange = readPage;
part("seconds").onchange = () => turnTo(view.cursor - setting("seconds") / 2);
part("sensitivity").onchange = () => changed("page");
part("recording").onchange = () => turnTo(0, setting("recording"));
part("threshold").onchange = ({ target }) => target.value !== "" && setThreshold(target.valueAsNumber);
if (study.recordings.length > 1 && globalThis.innerHeight >= TALL) toggleTrends();

inTurn(readEvents).then(() => {
  const first = review.events.find(isOpen);
  if (first) choose(first);
  else turnTo(0);
}, complain);
setInterval(() => hasUnsaved() || document.hidden || inTurn(readEvents).catch(complain), POLL);

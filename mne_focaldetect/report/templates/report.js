// The report's viewer: the events in the head and in time, and the EEG of one.
import { blank, box, clock, disc, document, drawExcerpt, line, offerMontages, part, tickStep, write } from "./traces.js";

const data = JSON.parse(part("data").textContent);
const all = data.time.map((_, i) => i).sort((a, b) => data.time[a] - data.time[b]);
const isSeizure = (i) => i >= data.discharges;
const scores = data.score.slice(0, data.discharges);
const detected = scores.filter((_, i) => !data.marked[i]);
const least = (values) => values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
const firstThreshold = data.threshold ?? least(detected);
const lowest = least([firstThreshold, ...scores]);
const highest = scores.reduce((a, b) => Math.max(a, b), firstThreshold + 0.01);
const slider = Object.assign(part("threshold"), { min: firstThreshold, max: highest, value: firstThreshold });
const LOOSE = "#888888", SEIZURE = "#111111";

let threshold = firstThreshold;
let current = data.foci[0]?.best[0] ?? all[0];
const listed = (i) => isSeizure(i) || data.marked[i] || threshold === firstThreshold || data.score[i] >= threshold;
const color = (i) => (isSeizure(i) ? SEIZURE : data.foci[data.focus[i] - 1]?.color ?? LOOSE);
const nameOf = (i) => (isSeizure(i) ? "Seizure" : data.foci[data.focus[i] - 1]?.name ?? "Scattered detection");

function drawHeads(events) {
  const pen = blank(part("heads")), radius = 100, y = 150;
  const views = [["From the right", 1, 2, "Back", "Front"], ["From behind", 0, 2, "L", "R"], ["From above", 0, 1, "L", "R"]];
  const placed = events.filter((i) => data.placed[i]), step = Math.ceil(placed.length / 4000);
  views.forEach(([title, a, b, left, right], view) => {
    const x = 180 + 330 * view, at = ([u, v]) => [x + radius * u, y - radius * v];
    if (view) for (const side of [-1, 1]) disc(pen, ...at([side, view === 1 ? -0.35 : -0.1]), 12, "#fff", "#555");
    disc(pen, x, y, radius, "#fff", "#555");
    disc(pen, x, y, 0.87 * radius, "#f1f1f1");
    line(pen, [[[1, 0], [1.1, -0.42], [0.87, -0.5]], [], [[-0.14, 0.99], [0, 1.14], [0.14, 0.99]]][view].map(at), "#555");
    write(pen, title, x, 14);
    write(pen, left, x - 112, y + 85, "right");
    write(pen, right, x + 112, y + 85, "left");
    const spot = (i) => at([data.place[i][a] / 100, data.place[i][b] / 100]);
    pen.globalAlpha = placed.length > 500 ? 0.2 : 0.6;
    placed.forEach((i, k) => {
      if (isSeizure(i)) write(pen, "★", ...spot(i), "center", SEIZURE);
      else if (k % step === 0) disc(pen, ...spot(i), 3.5, color(i));
    });
    pen.globalAlpha = 1;
    if (placed.includes(current)) disc(pen, ...spot(current), 7, null, "#000");
  });
  const keys = new Map(placed.map((i) => [color(i), isSeizure(i) ? "★ Seizure onset" : `● ${nameOf(i)}`]));
  [...keys].forEach(([fill, text], k) => write(pen, text, 975, 50 + 18 * k, "left", fill));
}

const timeX = (t) => 60 + (1000 * t) / data.length;
const scoreY = (s) => 104 - (84 * (s - lowest)) / (highest - lowest);
const eventY = (i) => (isSeizure(i) ? 6 : scoreY(data.score[i]));

function drawTimeline(events) {
  const pen = blank(part("timeline"));
  box(pen, 60, 12, 1000, 100, "#cfcfcf");
  for (const [a, b] of data.usable) box(pen, timeX(a), 12, timeX(b) - timeX(a), 100, "#f7f7f7");
  const step = tickStep(data.length);
  for (let t = 0; t <= data.length; t += step) write(pen, clock(t), timeX(t), 126);
  if (data.time.length > data.discharges) write(pen, "Seizures", 54, 7, "right");
  if (scores.length) {
    write(pen, "Score", 54, 62, "right");
    for (const s of [lowest, highest]) write(pen, s.toFixed(1), 54, scoreY(s), "right");
    line(pen, [[60, scoreY(threshold)], [1060, scoreY(threshold)]], "#bbb");
  }
  for (const i of events) {
    if (isSeizure(i)) box(pen, timeX(data.onset[i]), 2, Math.max(timeX(data.duration[i]) - 60, 3), 8, SEIZURE);
    else box(pen, timeX(data.time[i]) - 2, eventY(i) - 2, 4, 4, color(i));
  }
  if (current !== undefined) disc(pen, timeX(data.time[current]), eventY(current), 7, null, "#000");
}

// An event's recording, and where that begins on the page's axis
const recordingOf = (i) => data.recordings[data.recording[i]] ?? ["", 0];

function drawEeg(canvas, i, zoom = 1) {
  const origin = recordingOf(i)[1], event = { onset: data.onset[i] - origin, duration: data.duration[i] };
  if (!data.eeg[i]) {
    write(blank(canvas), "This page holds the EEG of the strongest events only.", canvas.width / 2, 60);
    return;
  }
  const excerpt = { ...data.eeg[i], start: data.eeg[i].start - origin };
  drawExcerpt(canvas, excerpt, data.montages[part("montage").value], event, zoom);
}

function drawClearest() {
  for (const strip of document.querySelectorAll(".fd-best")) {
    strip.replaceChildren();
    for (const i of data.foci[strip.dataset.focus].best) {
      drawEeg(strip.appendChild(Object.assign(document.createElement("canvas"), { width: 400, height: 480 })), i, 2);
    }
  }
}

function describe(i) {
  const [name, origin] = recordingOf(i), score = data.marked[i] ? "from a reader" : `score ${data.score[i].toFixed(1)}`;
  return `${nameOf(i)} at ${clock(data.time[i] - origin, isSeizure(i) ? 0 : 1)}${name && ` in ${name}`}, ${score}`;
}

const counters = data.foci.map((focus) => {
  const row = part("foci").insertRow(), name = row.insertCell();
  name.textContent = `${focus.name}: ${focus.region}`;
  name.style.borderLeft = `6px solid ${focus.color}`;
  return row.insertCell();
});

function update() {
  const events = all.filter(listed), discharges = events.filter((i) => !isSeizure(i));
  part("count").textContent = `${threshold.toFixed(2)}: ${discharges.length} of ${data.discharges} discharges shown`;
  counters.forEach((cell, number) => {
    cell.textContent = `${discharges.filter((i) => data.focus[i] === number + 1).length} shown`;
  });
  drawHeads(events);
  drawTimeline(events);
  if (current === undefined) return;
  part("event").textContent = describe(current);
  drawEeg(part("eeg"), current);
}

function move(step) {
  const order = all.filter((i) => listed(i) || i === current);
  current = order[order.indexOf(current) + step] ?? current;
  update();
}

slider.oninput = () => { threshold = Number(slider.value) - 1e-9; update(); };
part("previous").onclick = () => move(-1);
part("next").onclick = () => move(1);
part("timeline").onclick = ({ offsetX, offsetY, target }) => {
  const scale = target.width / target.clientWidth;
  const distance = (i) => Math.hypot(timeX(data.time[i]) - offsetX * scale, eventY(i) - offsetY * scale);
  current = all.filter(listed).reduce((best, i) => (distance(i) < distance(best) ? i : best), current);
  update();
};
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select");
  if (step && !isTaken) move(step);
});

offerMontages(Object.keys(data.montages), ({ target }) => { target.blur(); drawClearest(); update(); });
drawClearest();
part("review").hidden = current === undefined;
part("heads").hidden = !data.placed.includes(1);
part("filter").hidden = !detected.length;
update();

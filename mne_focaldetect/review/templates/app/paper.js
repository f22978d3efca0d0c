// The page of EEG.
import { blank, box, clock, drawTrace, part, rowOffsets, write } from "../../../report/templates/traces.js";
import { isOnScreen, isSeizure, on, review, setting, study, view } from "./state.js";

export const MARGIN = 86; // px for the channels' names
const TOP = 20; // px for the events' signs
const BOTTOM = 18; // px for the times
const LABEL = 16; // px, the height of one
const LEAST_ROW = 12; // px; a montage that does not fit with these scrolls
const SCROLLED_ROW = 17; // px
const MILLIMETRE = 96 / 25.4; // px
const SHADES = { accepted: "#2e9e4f", rejected: "#999999", unreviewed: "#f0b400" };
const SIGNS = { accepted: "✓", rejected: "✗", unreviewed: "?" };

// Returns a pen that draws in CSS pixels, sharply on any screen.
export function sized(canvas, height) {
  const width = canvas.clientWidth, scale = globalThis.devicePixelRatio;
  canvas.style.height = `${height}px`;
  if (canvas.width !== Math.round(width * scale)) canvas.width = Math.round(width * scale);
  if (canvas.height !== Math.round(height * scale)) canvas.height = Math.round(height * scale);
  const pen = blank(canvas);
  pen.scale(scale, scale);
  pen.font = "12px sans-serif";
  return [pen, width];
}

// Returns the stretches between the usable ones, which were not analysed.
export function unusable({ usable, length }) {
  const edges = [0, ...usable.flat(), length];
  return edges.flatMap((edge, i) => (i % 2 === 0 && edges[i + 1] > edge + 0.02 ? [[edge, edges[i + 1]]] : []));
}

function timeOfDay(about, time) {
  const ahead = about.gaps.findLast(([from]) => from <= time)?.[1] ?? 0;
  return clock((about.began + time + ahead) % 86400);
}

function drawGrid({ pen, x, start, seconds, height }, about) {
  for (const [from, to] of unusable(about)) if (to > start && from < start + seconds) box(pen, x(from), 0, x(to) - x(from), height, "#e6e6e6");
  const fine = seconds <= 15 ? 5 : 1; // lines a second
  for (let k = Math.ceil(start * fine); k <= (start + seconds) * fine; k++) {
    box(pen, Math.round(x(k / fine)), TOP, 1, height - TOP - BOTTOM, k % fine ? "#f0f0e8" : "#cfcfc4");
    if (k % (fine * Math.ceil(seconds / 12)) === 0) write(pen, clock(k / fine), x(k / fine) + 2, height - 8, "left", "#666");
  }
}

function drawMarks({ pen, x, height }, events, recording) {
  for (const event of events) {
    const left = Math.max(x(event.onset), MARGIN), width = Math.max(x(event.onset + event.duration) - left, 6);
    const chosen = event.id === view.chosen, shade = SHADES[event.status];
    box(pen, left, 0, width, height - BOTTOM, shade + (chosen && !isSeizure(event) ? "48" : "1c"));
    box(pen, left, 0, width, chosen ? 7 : 4, shade);
    if (!isSeizure(event)) write(pen, SIGNS[event.status], left + width / 2, 14);
  }
  if (view.asking?.recording === recording) box(pen, x(view.asking.start), 0, x(view.cursor) - x(view.asking.start), height - BOTTOM, "#7b2cbf22");
}

// Returns each [start, end, text, colour] that is written on the page.
function labelsOf(about, events) {
  const spans = (rows, color, prefix = "") => (rows ?? []).map(([from, to, text]) => [from, to, prefix + text, color]);
  return [
    ...events.filter(isSeizure).map(({ onset, duration, status }) => [onset, onset + duration, `Seizure ${SIGNS[status]}`, "#111111"]),
    ...spans(about.runs, "#7b2cbf"),
    ...spans(about.leftOut, "#666666", "Left out: "),
    ...spans(about.periods, "#b35900"),
    ...spans(about.states, "#1f5fa8"),
    ...about.notes.map(({ onset, text }) => [onset, onset, text.slice(0, 60), "#00798c"]),
  ];
}

// Each label takes the first line on which it covers no other.
function drawLabels({ pen, x, start, seconds, height }, labels) {
  const lines = [], right = x(start + seconds);
  for (const [from, to, text, color] of labels.filter(([from, to]) => from < start + seconds && to >= start)) {
    const width = pen.measureText(text).width + 6, left = Math.min(Math.max(x(from), MARGIN), right - width);
    const end = Math.max(left + width, Math.min(x(to), right));
    const free = lines.findIndex((taken) => taken.every(([a, b]) => b <= left || end <= a));
    const line = free < 0 ? lines.push([]) - 1 : free, y = TOP + LABEL * line;
    lines[line].push([left, end]);
    if (from === to) box(pen, x(from), TOP, 1, height - TOP - BOTTOM, color);
    else box(pen, x(from), y + LABEL - 3, x(to) - x(from), 2, `${color}55`); // faint, since it lies on a trace
    box(pen, left, y, width, LABEL - 3, "#fffffbee");
    write(pen, text, left + 3, y + 7, "left", color);
  }
}

function drawScale(pen, right, bottom, gain, unit) {
  const microvolts = [10, 20, 50, 100, 200, 500, 1000].map((v) => v * unit).find((v) => v * gain >= 22) ?? 22 / gain;
  const label = `${Number(microvolts.toPrecision(2))} µV`, width = pen.measureText(label).width + 12;
  box(pen, right - width - 4, bottom - 16, width, 15, "#fffffbdd");
  box(pen, right - 8, bottom - microvolts * gain, 2, microvolts * gain, "#000");
  write(pen, label, right - 12, bottom - 8, "right", "#000");
}

// A seizure may have begun in the recording before, so its part here is shown too.
function eventsOn({ recording, start, seconds }) {
  const origin = study.recordings[recording].at;
  const carried = review.events.filter((event) => isSeizure(event) && event.recording < recording);
  const here = carried.map((event) => ({ ...event, onset: event.at - origin }));
  return [...here.filter(({ onset, duration }) => onset < start + seconds && onset + duration > start), ...review.events.filter(isOnScreen)];
}

function drawPaper() {
  const page = view.page;
  if (!page) return;
  const { recording, start, seconds, montage } = page.wanted, about = page.about;
  const rows = about.montages.get(montage), offsets = rowOffsets(rows);
  const room = part("paper").clientHeight, needed = (row) => TOP + BOTTOM + row * (offsets.at(-1) + 1.4);
  const height = needed(LEAST_ROW) <= room ? room : needed(SCROLLED_ROW);
  const [pen, width] = sized(part("eeg"), height), gap = (height - TOP - BOTTOM) / (offsets.at(-1) + 1.4);
  const second = (width - MARGIN) / seconds, x = (time) => MARGIN + (time - start) * second;
  const paper = { pen, x, start, seconds, height }, events = eventsOn(page.wanted);
  const gain = MILLIMETRE / setting("sensitivity");
  const y = (i) => TOP + (offsets[i] + 0.7) * gap;
  const color = (row) => (row.electrodes.some((e) => page.faulty.includes(e)) ? "#aaaaaa" : row.color);

  rows.forEach((row, i) => {
    Object.assign(pen, { textAlign: "right", fillStyle: color(row) });
    pen.fillText(row.name, MARGIN - 6, y(i), MARGIN - 8);
  });
  if (about.began !== null) write(pen, `at ${timeOfDay(about, start)}`, 4, 10, "left", "#666");
  pen.rect(MARGIN, 0, width - MARGIN, height);
  pen.clip();
  drawGrid(paper, about);
  drawMarks(paper, events, recording);
  // Dotted, or it would pass for a spike's own flank
  for (let dot = TOP; dot < height - BOTTOM; dot += 6) box(pen, x(view.cursor) - 0.5, dot, 1, 2, "#555");
  pen.lineWidth = globalThis.devicePixelRatio > 1 ? 0.8 : 1;
  rows.forEach((row, i) => {
    drawTrace(pen, page.row(i), x(page.start), second / page.sfreq, y(i), row.size ? (0.7 * gap) / row.size : gain, color(row));
  });
  drawLabels(paper, labelsOf(about, events));
  drawScale(pen, width, height - BOTTOM, gain, about.unit);
}

on(["page", "events"], drawPaper);

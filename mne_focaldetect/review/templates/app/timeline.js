// The whole study in time: its events, its trends, and where the page lies.
import { blank, box, clock, document, part, tickStep, write } from "../../../report/templates/traces.js";
import { MARGIN, sized, unusable } from "./paper.js";
import { address } from "./server.js";
import { isSeizure, on, review, setting, study, studyTime, view } from "./state.js";

const HEIGHT = 55; // px
const RIGHT = 8; // px, as in app.css
const DAY = 86400; // s
const eventLayer = document.createElement("canvas"); // a week's events are drawn once, not for each page

const timelineX = (time) => MARGIN + ((part("timeline").clientWidth - MARGIN - RIGHT) * time) / study.length;
export const timeAt = (x) => (x - timelineX(0)) / (timelineX(1) - timelineX(0));
const tickLabel = (time) => (study.length > 3 * DAY ? `${Number((time / DAY).toFixed(1))} d` : clock(time));

function drawEventLayer() {
  const scale = globalThis.devicePixelRatio, left = timelineX(0), second = timelineX(1) - left, x = (time) => left + time * second;
  Object.assign(eventLayer, { width: part("timeline").clientWidth * scale, height: HEIGHT * scale });
  const pen = blank(eventLayer), drawn = new Set();
  pen.scale(scale, scale);
  pen.font = "11px sans-serif";
  box(pen, left, 3, study.length * second, 37, "white");
  for (const [from, to] of unusable(study)) box(pen, x(from), 3, (to - from) * second, 37, "#d5d5d5");
  for (const { at } of study.recordings.slice(1)) box(pen, x(at), 38, 1, 5, "#999");
  for (let time = 0; time < study.length * 0.97; time += tickStep(study.length)) write(pen, tickLabel(time), x(time), 48, "center", "#666");
  ["Undecided", "Accepted", "Notes"].forEach((name, lane) => write(pen, name, left - 6, 10 + 13 * lane, "right", "#666"));
  for (const event of review.events) {
    const color = review.groupOf.get(event.id)?.color ?? "#777777", at = Math.round(x(event.at));
    const key = `${at}${color}${event.status}`;
    if (event.status === "rejected" || drawn.has(key)) continue;
    drawn.add(key);
    box(pen, at, event.status === "accepted" ? 18 : 4, isSeizure(event) ? Math.max(event.duration * second, 4) : 1.5, 12, color);
  }
}

function drawTimeline() {
  const [pen, width] = sized(part("timeline"), HEIGHT), start = studyTime(view.recording, view.start), left = timelineX(start);
  if (eventLayer.width) pen.drawImage(eventLayer, 0, 0, width, HEIGHT);
  const origin = timelineX(0), second = timelineX(1) - origin;
  for (const { onset } of view.page?.about.notes ?? []) box(pen, origin + second * studyTime(view.page.wanted.recording, onset), 33, 1, 6, "#00798c");
  pen.strokeStyle = "#1f5fa8";
  pen.strokeRect(left - 1, 1.5, timelineX(Math.min(start + setting("seconds"), study.length)) - left + 2, 40);
}

export function drawTrends() {
  const trends = part("trends"), source = address("/trends", { revision: review.grouped });
  if (!trends.hidden && trends.complete && review.grouped >= 0 && trends.getAttribute("src") !== source) trends.src = source;
}

part("trends").onload = drawTrends;
on(["events"], () => [drawEventLayer, drawTimeline, drawTrends].forEach((draw) => draw()));
on(["view", "page"], drawTimeline);

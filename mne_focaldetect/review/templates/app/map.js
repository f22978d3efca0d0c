// The voltage map at the cursor, from above, against the average.
import { box, clock, disc, document, line, part, write } from "../../../report/templates/traces.js";
import { sized } from "./paper.js";
import { on, view } from "./state.js";

const MAP_HEIGHT = 126; // px
const HEAD = 53; // px, its radius
const BLUE = [33, 102, 172], RED = [178, 24, 43];
const mapPixels = document.createElement("canvas");

const mapColor = (share) => (share < 0 ? BLUE : RED).map((end) => 250 + (end - 250) * Math.min(Math.abs(share), 1));

function drawMap() {
  const page = view.page;
  if (!page) return;
  const { electrodes, mapSize, mapWeights } = page.about, n = electrodes.length;
  const sample = Math.max(Math.min(Math.round((view.cursor - page.start) * page.sfreq), page.columns - 1), 0);
  const potentials = electrodes.map((_, e) => page.row(page.rows - n + e)[sample]);
  const limit = Math.max(...potentials.map(Math.abs)) || 1;
  const image = new ImageData(mapSize, mapSize);
  for (let pixel = 0; pixel < mapWeights.rows; pixel++) {
    const weights = mapWeights.row(pixel);
    let value = 0;
    for (let e = 0; e < n; e++) value += weights[e] * potentials[e];
    image.data.set([...mapColor(value / limit), 255], 4 * pixel);
  }
  Object.assign(mapPixels, { width: mapSize, height: mapSize }).getContext("2d").putImageData(image, 0, 0);

  const [pen] = sized(part("map"), MAP_HEIGHT), x = HEAD + 18, y = HEAD + 16;
  const at = ([u, v]) => [x + HEAD * u, y - HEAD * v];
  pen.save();
  pen.arc(x, y, HEAD, 0, 2 * Math.PI);
  pen.clip();
  pen.drawImage(mapPixels, x - HEAD, y - HEAD, 2 * HEAD, 2 * HEAD);
  pen.restore();
  disc(pen, x, y, HEAD, null, "#333");
  line(pen, [[-0.15, 0.99], [0, 1.16], [0.15, 0.99]].map(at), "#333");
  electrodes.forEach((place, e) => page.faulty.includes(e) || disc(pen, ...at(place), n > 64 ? 0.7 : 1.3, "#222"));
  write(pen, "L", x - HEAD - 10, y);
  write(pen, "R", x + HEAD + 10, y);
  const legend = x + HEAD + 26, size = `${Number(limit.toPrecision(2))} µV`;
  for (let k = 0; k <= 60; k++) box(pen, legend, y - 20 + k, 9, 1, `rgb(${mapColor(1 - k / 30)})`);
  write(pen, `+${size}`, legend + 14, y - 15, "left");
  write(pen, `−${size}`, legend + 14, y + 35, "left");
  write(pen, clock(view.cursor, 2), legend, y - 40, "left");
}

on(["page"], drawMap);

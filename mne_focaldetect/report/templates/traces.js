// What every page draws with: a pen, the clock, and EEG with negative up.
export const { document, Option } = globalThis; // named, so that the linter knows them
export const part = (name) => document.getElementById(`fd-${name}`);
const HIGHLIGHT = "#fff3c4";
const CHAIN_GAP = 0.4; // rows, between two chains of a montage

export function clock(seconds, digits = 0) {
  const scale = 10 ** digits, time = Math.floor(Math.max(seconds, 0) * scale + 1e-6) / scale;
  const minutes = String(Math.floor(time / 60) % 60).padStart(2, "0");
  const rest = (time % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(time / 3600)}:${minutes}:${rest}`;
}

// The time between the labels of a whole recording's axis
export function tickStep(length) {
  return [1, 5, 10, 30, 60, 120, 300, 900, 1800, 3600, 10800, 43200].find((s) => length / s <= 10) ?? 86400;
}

export function blank(canvas) {
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.font = "13px sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

export function write(pen, text, x, y, align = "center", fill = "#333") {
  Object.assign(pen, { textAlign: align, fillStyle: fill });
  pen.fillText(text, x, y);
}

export function line(pen, points, stroke) {
  pen.strokeStyle = stroke;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

export function box(pen, x, y, width, height, fill) {
  pen.fillStyle = fill;
  pen.fillRect(x, y, width, height);
}

export function disc(pen, x, y, radius, fill, stroke) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  if (fill) { pen.fillStyle = fill; pen.fill(); }
  if (stroke) { pen.strokeStyle = stroke; pen.stroke(); }
}

// Each row's distance from the first, in rows
export function rowOffsets(rows) {
  let offset = -1;
  return rows.map((row, i) => (offset += 1 + (i > 0 && row.chain !== rows[i - 1].chain ? CHAIN_GAP : 0)));
}

// y grows downward, so a positive gain puts negative up. NaN lifts the pen.
export function drawTrace(pen, samples, left, dx, y, gain, color) {
  pen.strokeStyle = color;
  pen.beginPath();
  let lifted = true;
  for (let k = 0; k < samples.length; k++) {
    if (lifted) pen.moveTo(left + k * dx, y + gain * samples[k]);
    else pen.lineTo(left + k * dx, y + gain * samples[k]);
    lifted = Number.isNaN(samples[k]);
  }
  pen.stroke();
}

// Draws one of Excerpts.cut in a montage, and shades the event. A zoom shows only its middle.
export function drawExcerpt(canvas, excerpt, rows, event, zoom = 1) {
  const pen = blank(canvas), bytes = Int8Array.from(atob(excerpt.samples), (c) => c.charCodeAt(0));
  const whole = bytes.length / excerpt.electrodes, cut = Math.round(((whole - 1) * (1 - 1 / zoom)) / 2);
  const electrode = (i) => bytes.subarray(i * whole + cut, (i + 1) * whole - cut);
  const left = 78, width = canvas.width - left - 10, dx = width / (whole - 2 * cut - 1);
  const second = dx * excerpt.sfreq, start = excerpt.start + cut / excerpt.sfreq;
  const offsets = rowOffsets(rows), gap = (canvas.height - 60) / (offsets.at(-1) + 1);

  // Beyond the recording's ends the excerpt is padded with zeros, which must not pass for flat EEG.
  const isPadding = (k) => Array.from({ length: excerpt.electrodes }).every((_, i) => electrode(i)[k] === 0);
  const first = electrode(0).findIndex((_, k) => !isPadding(k)), last = electrode(0).findLastIndex((_, k) => !isPadding(k));
  const from = Math.max(left + (event.onset - start) * second, left);
  box(pen, from, 0, Math.min(Math.max(event.duration * second, 6), left + width - from), canvas.height - 36, HIGHLIGHT);
  rows.forEach((row, i) => {
    const y = 26 + offsets[i] * gap, minus = row.minus === null ? null : electrode(row.minus);
    const samples = Float32Array.from(electrode(row.plus), (value, k) => (k < first || k > last ? NaN : value - (minus ? minus[k] : 0)));
    write(pen, row.name, left - 6, y, "right", row.color);
    drawTrace(pen, samples, left, dx, y, (gap * excerpt.step) / excerpt.gap, row.color);
  });
  const bar = 1 / zoom, x = left + width - bar * second, y = canvas.height - 4;
  line(pen, [[x, y - gap], [x, y], [x + bar * second, y]], "#000");
  write(pen, `${Number(excerpt.gap.toPrecision(2))} µV`, x - 6, y - 9, "right");
  write(pen, `${bar} s`, x + (bar * second) / 2, y - 9);
  const blanked = Math.max(first, 0), edge = start + blanked / excerpt.sfreq;
  write(pen, `${edge < -0.05 ? "−" : ""}${clock(Math.abs(edge), 1)}`, left + blanked * dx, y - 9, "left");
}

export function offerMontages(names, onchange) {
  part("montage").replaceChildren(...names.map((name) => new Option(name)));
  part("montage").onchange = onchange;
}

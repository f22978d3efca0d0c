// The review: a threshold, a choice for each event, and their export.
(() => {
  "use strict";
  const part = (name) => document.getElementById(`fd-${name}`);
  const data = JSON.parse(part("data").textContent);
  const all = data.time.map((_, i) => i).sort((a, b) => data.time[a] - data.time[b]);
  const status = data.time.map(() => "unreviewed");
  const isSeizure = (i) => i >= data.discharges;
  const scores = data.score.slice(0, data.discharges);
  const lowest = scores.reduce((a, b) => Math.min(a, b), scores[0] ?? 0);
  const highest = scores.reduce((a, b) => Math.max(a, b), lowest + 0.01);
  const slider = Object.assign(part("threshold"), { min: lowest, max: highest, value: lowest });
  const LOOSE = "#888888", SEIZURE = "#111111";

  let threshold = lowest;
  let current = data.foci[0]?.best[0] ?? all[0];
  const listed = (i) => isSeizure(i) || status[i] !== "unreviewed" || data.score[i] >= threshold;
  const kept = (i) => listed(i) && status[i] !== "rejected";
  const color = (i) => (isSeizure(i) ? SEIZURE : data.foci[data.focus[i]]?.color ?? LOOSE);

  function clock(seconds) {
    const whole = Math.floor(seconds), two = (n) => String(n).padStart(2, "0");
    return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
  }

  function blank(canvas) {
    const pen = canvas.getContext("2d");
    pen.reset();
    pen.font = "13px sans-serif";
    pen.textBaseline = "middle";
    return pen;
  }

  function write(pen, text, x, y, align = "center", fill = "#333") {
    Object.assign(pen, { textAlign: align, fillStyle: fill });
    pen.fillText(text, x, y);
  }

  function line(pen, points, stroke) {
    pen.strokeStyle = stroke;
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  function disc(pen, x, y, radius, fill, stroke) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 7);
    if (fill) { pen.fillStyle = fill; pen.fill(); }
    if (stroke) { pen.strokeStyle = stroke; pen.stroke(); }
  }

  function drawHeads(events) {
    const pen = blank(part("heads")), radius = 100, y = 150;
    const views = [["From the right", 1, 2, "Back", "Front"], ["From behind", 0, 2, "L", "R"], ["From above", 0, 1, "L", "R"]];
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
      const placed = events.filter((i) => data.place[i][0] < 900 && data.foci[data.focus[i]]?.focal !== false);
      const step = Math.ceil(placed.length / 4000);
      pen.globalAlpha = placed.length > 500 ? 0.2 : 0.6;
      placed.forEach((i, k) => {
        if (isSeizure(i)) write(pen, "★", ...spot(i), "center", SEIZURE);
        else if (k % step === 0) disc(pen, ...spot(i), 3.5, color(i));
      });
      pen.globalAlpha = 1;
      if (placed.includes(current)) disc(pen, ...spot(current), 7, null, "#000");
    });
    write(pen, "● discharge", 1000, 130, "left");
    write(pen, "★ seizure onset", 1000, 150, "left");
  }

  const timeX = (t) => 60 + (1000 * t) / data.length;
  const scoreY = (s) => 104 - (84 * (s - lowest)) / (highest - lowest);
  const eventY = (i) => (isSeizure(i) ? 6 : scoreY(data.score[i]));

  function drawTimeline(events) {
    const pen = blank(part("timeline"));
    pen.fillStyle = "#cfcfcf";
    pen.fillRect(60, 12, 1000, 100);
    pen.fillStyle = "#f7f7f7";
    for (const [a, b] of data.usable) pen.fillRect(timeX(a), 12, timeX(b) - timeX(a), 100);
    const step = [1, 5, 10, 30, 60, 120, 300, 900, 1800, 3600, 10800, 43200].find((s) => data.length / s <= 10) ?? 86400;
    for (let t = 0; t <= data.length; t += step) write(pen, clock(t), timeX(t), 126);
    if (data.time.length > data.discharges) write(pen, "Seizures", 54, 7, "right");
    write(pen, "Score", 54, 62, "right");
    if (scores.length) for (const s of [lowest, highest]) write(pen, s.toFixed(1), 54, scoreY(s), "right");
    line(pen, [[60, scoreY(threshold)], [1060, scoreY(threshold)]], "#bbb");
    for (const i of events) {
      pen.fillStyle = color(i);
      if (isSeizure(i)) pen.fillRect(timeX(data.onset[i]), 2, Math.max(timeX(data.duration[i]) - 60, 3), 8);
      else pen.fillRect(timeX(data.time[i]) - 2, eventY(i) - 2, 4, 4);
    }
    if (current !== undefined) disc(pen, timeX(data.time[current]), eventY(current), 7, null, "#000");
  }

  function drawEeg(canvas, i, zoom = 1) {
    const pen = blank(canvas), eeg = data.eeg[i];
    if (!eeg) {
      write(pen, "To keep the page small, it holds the EEG of the strongest events only.", canvas.width / 2, 60);
      return;
    }
    const bytes = Int8Array.from(atob(eeg.samples), (c) => c.charCodeAt(0));
    const n = bytes.length / data.rows.length, left = 70, width = canvas.width - left - 10;
    const gap = (canvas.height - 60) / data.rows.length, second = (zoom * width) / (2 * eeg.half);
    const from = left + width / 2 + (data.onset[i] - data.time[i]) * second;
    pen.fillStyle = "#fff3c4";
    pen.fillRect(from, 0, Math.min(data.duration[i] * second, left + width - from), canvas.height - 36);
    data.rows.forEach((name, row) => {
      const y = 26 + row * gap, cut = Math.round((n - 1) * (1 - 1 / zoom) / 2);
      const samples = bytes.subarray(row * n + cut, (row + 1) * n - cut);
      write(pen, name, left - 6, y, "right", data.colors[row]);
      line(pen, Array.from(samples, (v, k) => [left + (width * k) / (samples.length - 1), y + (v * gap) / data.steps]), data.colors[row]);
    });
    const bar = 1 / zoom, x = left + width - bar * second, y = canvas.height - 4;
    line(pen, [[x, y - gap], [x, y], [x + bar * second, y]], "#000");
    write(pen, `${Number(eeg.gap.toPrecision(2))} µV, negative up`, x - 6, y - 9, "right");
    write(pen, `${bar} s`, x + (bar * second) / 2, y - 9);
    write(pen, clock(data.onset[i]), 4, y - 9, "left");
  }

  function describe(i) {
    const kind = isSeizure(i) ? "Seizure" : data.focus[i] < 0 ? "Scattered detection" : `Focus ${data.focus[i] + 1}`;
    return `${kind} at ${clock(data.onset[i])}, score ${data.score[i].toFixed(1)}: ${status[i]}`;
  }

  const counters = data.foci.map((focus, number) => {
    const row = part("foci").insertRow(), name = row.insertCell(), counter = row.insertCell(), cell = row.insertCell();
    name.textContent = `Focus ${number + 1}: ${focus.region}`;
    name.style.borderLeft = `6px solid ${focus.color}`;
    for (const [label, choice] of [["Accept all", "accepted"], ["Reject all", "rejected"], ["Undecided", "unreviewed"]]) {
      const button = cell.appendChild(document.createElement("button"));
      Object.assign(button, { textContent: label, onclick: () => decideFocus(number, choice) });
    }
    return counter;
  });

  function update() {
    const events = all.filter(kept), discharges = events.filter((i) => !isSeizure(i));
    part("count").textContent = `${threshold.toFixed(2)}: ${discharges.length} of ${data.discharges} discharges kept`;
    counters.forEach((cell, number) => {
      const n = discharges.filter((i) => data.focus[i] === number).length;
      cell.textContent = `${n} kept, ${Number((n / data.minutes).toPrecision(2))} a minute`;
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

  function decide(choice) {
    if (current === undefined) return;
    status[current] = choice;
    move(choice === "unreviewed" ? 0 : 1);
  }

  function decideFocus(number, choice) {
    for (const i of all) if (number >= 0 && data.focus[i] === number && listed(i)) status[i] = choice;
    update();
  }

  function exportChoices() {
    const rows = all.filter(listed).map((i) => [
      data.onset[i], data.duration[i], isSeizure(i) ? "seizure" : "discharge",
      data.focus[i] < 0 ? "n/a" : data.focus[i] + 1, data.score[i], status[i],
    ]);
    const header = ["onset", "duration", "trial_type", "focus", "score", "status"];
    const text = [header, ...rows].map((row) => `${row.join("\t")}\n`).join("");
    const href = URL.createObjectURL(new Blob([text], { type: "text/tab-separated-values" }));
    Object.assign(document.createElement("a"), { href, download: "review_events.tsv" }).click();
  }

  slider.oninput = () => { threshold = Number(slider.value) - 1e-9; update(); };
  part("previous").onclick = () => move(-1);
  part("next").onclick = () => move(1);
  part("accept").onclick = () => decide("accepted");
  part("reject").onclick = () => decide("rejected");
  part("undo").onclick = () => decide("unreviewed");
  part("export").onclick = exportChoices;
  part("timeline").onclick = ({ offsetX, offsetY, target }) => {
    const scale = target.width / target.clientWidth;
    const distance = (i) => Math.hypot(timeX(data.time[i]) - offsetX * scale, eventY(i) - offsetY * scale);
    current = all.filter(listed).reduce((best, i) => (distance(i) < distance(best) ? i : best), current);
    update();
  };
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const choice = { a: "accepted", r: "rejected", u: "unreviewed" }[event.key.toLowerCase()];
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (choice && event.shiftKey) decideFocus(data.focus[current], choice);
    else if (choice) decide(choice);
    else if (step && event.target !== slider) move(step);
  });

  for (const box of document.querySelectorAll(".fd-best")) {
    for (const i of data.foci[box.dataset.focus].best) {
      drawEeg(box.appendChild(Object.assign(document.createElement("canvas"), { width: 400, height: 480 })), i, 2);
    }
  }
  part("review").hidden = current === undefined;
  slider.disabled = !scores.length;
  update();
})();

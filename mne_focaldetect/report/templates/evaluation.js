// The EEG of each miss and false detection, in the chosen montage if its recording has that.
import { document, drawExcerpt, offerMontages, part } from "./traces.js";

const data = JSON.parse(part("data").textContent);

function drawErrors() {
  document.querySelectorAll(".fd-errors canvas").forEach((canvas, i) => {
    const error = data.errors[i], montages = data.montages[error.montages];
    drawExcerpt(canvas, error.eeg, montages[part("montage").value] ?? montages.Average, error);
  });
}

offerMontages([...new Set(data.montages.flatMap(Object.keys))], drawErrors);
drawErrors();

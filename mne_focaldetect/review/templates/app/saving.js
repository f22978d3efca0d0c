// Changes on their way to the disk. They go in order, and one that fails is sent again.
import { part } from "../../../report/templates/traces.js";
import { complain, say } from "./server.js";

const RETRY = 2000; // ms
const outbox = [];
let queue = Promise.resolve(), retryTimer, failing = false;

// Changes and reads go one at a time, so that a read never undoes a newer change.
export const inTurn = (work) => (queue = queue.catch(() => {}).then(work));
export const hasUnsaved = () => outbox.length > 0;

function show(text, failed = false) {
  Object.assign(part("saved"), { textContent: text, className: failed ? "failed" : "" });
}

async function flush() {
  clearTimeout(retryTimer);
  let refused = false;
  if (!outbox.length) return;
  if (failing) say("");
  while (outbox.length) {
    try {
      await outbox[0].send();
    } catch (error) {
      complain(error);
      failing = !error.isFinal;
      if (failing) {
        show(`Not saved: ${outbox.length} waiting`, true);
        retryTimer = setTimeout(() => inTurn(flush), RETRY);
        return;
      }
      refused = true;
    }
    outbox.shift().settled();
  }
  failing = false;
  show(refused ? "Not done" : "Saved", refused);
}

// `send` may run more than once. `settled` is called when it has succeeded, or has been refused.
export function save(send, settled = () => {}) {
  outbox.push({ send, settled });
  if (failing) show(`Not saved: ${outbox.length} waiting`, true);
  else show("Saving…");
  inTurn(flush);
}

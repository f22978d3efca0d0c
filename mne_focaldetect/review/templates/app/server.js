// Talking to the server, and to the reader. Each request carries the token of this page's address.
import { part } from "../../../report/templates/traces.js";

const MESSAGE_LIFE = 8000; // ms
const REFUSED = 400; // the status of a request that would fail again
const token = new URLSearchParams(location.search).get("token");
let messageTimer;

export const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;

async function ask(path, query, options) {
  const response = await fetch(address(path, query), options).catch(() => {
    throw new Error("The server does not answer. Start the review again, and open its new address.");
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { isFinal: response.status === REFUSED });
  return response;
}

export const getJson = async (path, query) => (await ask(path, query)).json();

export async function post(path, body = {}, query = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await ask(path, query, options)).json();
}

export async function getMatrix(path, query) {
  const response = await ask(path, query), about = JSON.parse(response.headers.get("X-About"));
  const values = new Float32Array(await response.arrayBuffer());
  return { ...about, rows: values.length / about.columns, row: (i) => values.subarray(i * about.columns, (i + 1) * about.columns) };
}

// A message goes by itself, unless it asks for something or tells of work that is under way.
export function say(text, { failed = false, lasting = false } = {}) {
  clearTimeout(messageTimer);
  part("message").textContent = text;
  part("message").classList.toggle("failed", failed);
  if (text && !lasting) messageTimer = setTimeout(() => say(""), (failed ? 2 : 1) * MESSAGE_LIFE);
}

export const complain = (error) => say(error.message, { failed: true });

// Returns a function that runs some work, and runs it once more if it is called meanwhile.
export function coalesced(work) {
  let running = null, wanted = false;
  async function run() {
    while (wanted) {
      wanted = false;
      await work().catch(complain);
    }
    running = null;
  }
  return () => {
    wanted = true;
    return (running ??= run());
  };
}

// Keeps a page up to date. It asks again and again, since a browser holds only six connections open to one server.

const byId = (id) => document.getElementById(id);
const EVERY_MS = 700;
const PATIENCE_MS = 4000;

// Gives back a function that asks at once.
function follow(show) {
  let tag = "";
  let timer;
  let asked = 0;
  async function ask() {
    clearTimeout(timer);
    const turn = ++asked;
    let trouble = "";
    try {
      const reply = await fetch("api/state", { headers: { "If-None-Match": tag }, signal: AbortSignal.timeout(PATIENCE_MS) });
      if (reply.status === 401) location.reload();
      const state = reply.status === 304 ? null : await reply.json();
      if (state?.error) trouble = `The server refuses: ${state.error}.`;
      else if (state && turn === asked) {
        tag = reply.headers.get("ETag");
        show(state);
      }
    } catch {
      trouble = "No connection to the server. What you see may be out of date.";
    }
    if (turn !== asked) return;
    byId("lost").textContent = trouble;
    byId("lost").hidden = !trouble;
    document.body.classList.toggle("stale", Boolean(trouble));
    timer = setTimeout(ask, EVERY_MS);
  }
  ask();
  return ask;
}

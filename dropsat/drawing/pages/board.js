// The dispatcher's page. Names only ever become text.

const LEAVING_NEXT = 5; // buses that stand out in the yard
const TRIES = 3; // of one event, under one id
const TAP = 8; // pixels that a finger may move
const stalls = new Map([...document.querySelectorAll("[data-stall]")].map((each) => [each.dataset.stall, each]));
let state;
let chosen = {};

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function button(text, label, onclick, className) {
  return Object.assign(element("button", text, className), { onclick, ariaLabel: label });
}

async function send(event, source) {
  const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ id, ...event }) };
  let answer = { error: "the server did not answer. Check below whether it counted" };
  source.disabled = true;
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      answer = await (await fetch("api/events", request)).json();
      break;
    } catch {
      await new Promise((done) => setTimeout(done, 500));
    }
  }
  const [first = "", ...others] = answer.notes ?? [];
  const more = others.length ? `${others.length} more below.` : "";
  const words = answer.error ? `Not done: ${answer.error}.` : `${answer.message}. ${first} ${more}`;
  Object.assign(byId("answer"), { textContent: words, className: answer.error ? "refused" : "done" });
  Object.assign(byId("refused"), { textContent: words, hidden: !answer.error });
  if (!answer.error) byId("more").close();
  await refresh();
  source.disabled = false;
}

// Rows that have not changed stay as they are, so that none is swapped under a finger.
function fill(list, items, rowOf) {
  const old = new Map([...list.children].map((row) => [row.dataset.key, row]));
  const rows = items.map((item) => {
    const key = JSON.stringify(item);
    const row = old.get(key) ?? rowOf(item);
    row.dataset.key = key;
    old.delete(key);
    return row;
  });
  old.forEach((row) => row.remove());
  rows.forEach((row, at) => list.children[at] === row || list.insertBefore(row, list.children[at] ?? null));
}

function busRow(bus, kind, verb) {
  const row = element("li", "", bus.broken ? "broken" : bus.late ? "late" : "");
  const duty = bus.duty && bus.duty !== bus.vehicle ? ` as ${bus.duty}` : "";
  row.append(
    element("time", bus.time),
    button(bus.vehicle + duty, `More about ${bus.vehicle}`, () => choose({ vehicle: bus.vehicle }), "name"),
    element("span", bus.stall ?? "none", "where"),
    button(verb, `${bus.vehicle} ${kind}`, (click) => send({ kind, vehicle: bus.vehicle }, click.target), "main"),
  );
  return row;
}

function newsRow(item) {
  const row = element("li", "");
  const words = element("div", item.text, "words");
  words.append(...item.notes.map((note) => element("div", note, "change")));
  row.append(element("time", item.time), words);
  if (item.in_force) row.append(button("Undo", `Undo: ${item.text}`, (click) => send({ kind: "undo", event: item.id }, click.target)));
  return row;
}

function show(latest = state) {
  state = latest;
  const sought = byId("find").value.trim().toLowerCase();
  const matches = (bus) => [bus.vehicle, bus.stall ?? ""].some((name) => name.toLowerCase().includes(sought));
  byId("time").textContent = state.clock;
  byId("count").textContent = `${state.parked.length} in the yard`;
  byId("at-risk").hidden = !state.risks.length;
  fill(byId("risks"), state.risks, (risk) => element("li", risk));
  fill(byId("coming"), state.coming.filter(matches), (bus) => busRow(bus, "arrived", "Arrived"));
  fill(byId("leaving"), state.leaving.filter(matches), (bus) => busRow(bus, "left", "Left"));
  fill(byId("news"), state.news, newsRow);

  const holders = new Map(state.leaving.map((bus, turn) => [bus.stall, { ...bus, turn }]));
  for (const [name, stall] of stalls) {
    const bus = holders.get(name);
    const marks = { taken: bus, next: bus?.turn < LEAVING_NEXT, broken: bus?.broken, closed: state.closed.includes(name), found: bus && sought && matches(bus) };
    for (const [mark, applies] of Object.entries(marks)) stall.classList.toggle(mark, Boolean(applies));
    const label = stall.querySelector(".bus text");
    label.textContent = bus?.vehicle.slice(-8) ?? "";
  }
}

function choose({ vehicle, stall }) {
  vehicle ??= state.parked.find((bus) => bus.stall === stall)?.vehicle;
  const standsIn = state.parked.find((bus) => bus.vehicle === vehicle)?.stall;
  stall ??= standsIn;
  chosen = { vehicle, stall };
  const isBroken = state.broken.includes(vehicle);
  const isClosed = state.closed.includes(stall);
  const offered = { arrived: !standsIn, left: standsIn, broken: !isBroken, repaired: isBroken, parked: true, expected: true, closed: stall && !isClosed, opened: isClosed };
  for (const each of document.querySelectorAll("[data-kind]")) each.hidden = !offered[each.dataset.kind];
  byId("about").textContent = [vehicle && `Bus ${vehicle}`, stall && `stall ${stall}`].filter(Boolean).join(", ");
  byId("for-bus").hidden = !vehicle;
  byId("refused").hidden = true;
  for (const option of byId("elsewhere").options) option.disabled = state.parked.some((bus) => bus.stall === option.text);
  byId("elsewhere").value = "";
  byId("more").showModal();
}

for (const each of document.querySelectorAll("[data-kind]")) {
  const kind = each.dataset.kind;
  each.onclick = () => {
    const details = { parked: { stall: byId("elsewhere").value }, expected: { expected: byId("expected").value } };
    const isOfStall = kind === "closed" || kind === "opened";
    send({ kind, ...(isOfStall ? { stall: chosen.stall } : { vehicle: chosen.vehicle }), ...details[kind] }, each);
  };
}
byId("cancel").onclick = () => byId("more").close();
byId("find").oninput = () => show();
byId("finder").onsubmit = (submit) => {
  submit.preventDefault();
  const name = byId("find").value.trim();
  const isBus = [...state.coming, ...state.leaving].some((bus) => bus.vehicle === name);
  const stall = [...stalls.keys()].find((each) => each.toLowerCase() === name.toLowerCase());
  if (name) choose(stall && !isBus ? { stall } : { vehicle: name });
};

let pressed = [0, 0];
picture.addEventListener("pointerdown", (press) => (pressed = [press.clientX, press.clientY]));
picture.onclick = (click) => {
  const stall = click.target.closest("[data-stall]")?.dataset.stall;
  if (stall && Math.hypot(click.clientX - pressed[0], click.clientY - pressed[1]) < TAP) choose({ stall });
};

const refresh = follow(show);

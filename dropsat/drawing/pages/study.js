// The study page. All that it shows follows from `state`.

const state = { layout: data.layouts[0], sending: false, stall: 0, clause: null, gone: [], refused: null };

function canLeave(stall) {
  const holds = (clause) => clause.vacant.every((other) => state.gone.includes(other));
  return !state.gone.includes(stall) && state.layout.stalls[stall].clauses.some(holds);
}

function chooseLayout(layout) {
  Object.assign(state, { layout, gone: [], refused: null });
  byId("layout-title").textContent = `Layout ${layout.id}`;
  byId("lot").innerHTML = layout.picture;
  byId("lot").querySelector("[data-stall]").insertAdjacentHTML("beforebegin", '<g id="track"></g>');
  if (layout.graph) byId("graph").innerHTML = layout.graph;
  for (const group of byId("lot").querySelectorAll("[data-stall]")) {
    const stall = Number(group.dataset.stall);
    group.setAttribute("tabindex", 0);
    group.setAttribute("role", "button");
    group.setAttribute("aria-label", `Stall ${stall}`);
    group.onclick = () => clickStall(stall);
    group.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      clickStall(stall);
    };
  }
  for (const element of document.querySelectorAll("[data-layout]")) {
    const chosen = Number(element.dataset.layout) === layout.id;
    element.setAttribute(element.tagName === "TR" ? "aria-current" : "aria-pressed", chosen);
  }
  // Open on a stall that has something to show.
  const ways = layout.stalls.map((stall) => stall.clauses.length);
  chooseStall(ways.indexOf(Math.max(...ways)));
}

function clickStall(stall) {
  if (!state.sending) return chooseStall(stall);
  state.refused = null;
  if (canLeave(stall)) state.gone.push(stall);
  else if (!state.gone.includes(stall)) state.refused = stall;
  render();
}

function chooseStall(number) {
  const stall = state.layout.stalls[number];
  Object.assign(state, { stall: number, clause: stall.clauses[0] ?? null });
  byId("stall-title").textContent = `Stall ${number}${stall.nose ? `, nose ${stall.nose}` : ""}`;
  for (const key of ["words", "formula", "nodes"]) byId(key).textContent = stall[key];
  byId("bdd").innerHTML = data.bdds[stall.bdd] ?? "";
  byId("clauses").replaceChildren(...stall.clauses.map(clauseButton));
  byId("parking").replaceChildren(...(stall.parking ?? []).map(clauseButton));
  byId("parking-title").hidden = !stall.parking;
  render();
}

function clauseButton(clause) {
  const button = Object.assign(document.createElement("button"), { type: "button", clause });
  button.textContent = clause.words[0].toUpperCase() + clause.words.slice(1) + (clause.effort ? `: ${clause.effort}` : "");
  button.onclick = () => change({ clause });
  return button;
}

function change(changes) {
  Object.assign(state, { refused: null }, changes);
  render();
}

function render() {
  const { sending, clause, gone, refused } = state;
  const vacant = sending ? gone : (clause?.vacant ?? []);
  const next = [...state.layout.stalls.keys()].filter(canLeave);
  for (const group of byId("lot").querySelectorAll("[data-stall]")) {
    const stall = Number(group.dataset.stall);
    group.classList.toggle("vacant", vacant.includes(stall));
    group.classList.toggle("moving", sending ? next.includes(stall) : stall === state.stall);
  }
  byId("track").innerHTML = !sending && clause?.start ? drawTrack(clause) : "";
  for (const button of byId("inspecting").querySelectorAll("button")) button.setAttribute("aria-pressed", button.clause === clause);
  byId("inspect").setAttribute("aria-pressed", !sending);
  byId("send").setAttribute("aria-pressed", sending);
  byId("inspecting").hidden = sending;
  byId("sending").hidden = !sending;
  byId("next").textContent = next.join(", ") || (gone.length === state.layout.stalls.length ? "the lot is empty" : "nobody");
  byId("gone").textContent = gone.join(", ") || "nobody yet";
  byId("refusal").hidden = refused === null;
  byId("refusal").textContent = refused === null ? "" : `Not yet. ${state.layout.stalls[refused].words}`;
  byId("undo").disabled = byId("refill").disabled = !gone.length;
}

byId("ranking").querySelectorAll("button").forEach((button, rank) => {
  const layout = data.layouts[rank];
  const thumbnail = button.querySelector(".thumbnail");
  thumbnail.innerHTML = layout.picture;
  thumbnail.setAttribute("aria-hidden", true);
  if (layout.tight) thumbnail.firstChild.setAttribute("viewBox", layout.tight);
  button.onclick = () => chooseLayout(layout);
});
byId("inspect").onclick = () => change({ sending: false });
byId("send").onclick = () => change({ sending: true });
byId("undo").onclick = () => change({ gone: state.gone.slice(0, -1) });
byId("refill").onclick = () => change({ gone: [] });
chooseLayout(state.layout);

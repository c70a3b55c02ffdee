// The night as a whole: its clock, the vehicles in the lot over time, all routes at once, and finding one vehicle.

const times = data.minutes.length ? data.minutes : moves.map((_, index) => index);
const span = Math.ceil(times.at(-1) ?? 0) || 1;
const chartX = (time) => (1000 * time) / span;

const atFirst = stays.filter(({ first }) => first < 0).length;
let level = atFirst;
const levels = moves.map((move) => (level += move.action === "park" ? 1 : -1));
const peak = levels.reduce((most, each) => Math.max(most, each), atFirst || 1);
const steps = levels.map((each, index) => `H${chartX(times[index])}V${100 - (95 * each) / peak}`);
document.querySelector("#occupancy .level").setAttribute("d", `M0,100V${100 - (95 * atFirst) / peak}${steps.join("")}H1000V100Z`);

const done = (present) => `Done: ${present ? `${present} still parked` : "the lot is empty"}.`;

function showTime(minutes, present, face) {
  byId("clock").value = minutes;
  document.querySelector("#occupancy .hand").setAttribute("d", `M${chartX(minutes)},0V100`);
  byId("clock-face").textContent = `${face}: ${present} in the lot, of at most ${peak}`;
}

// A move's time as it is written, plus the time since, to the second.
function timeAfter(index, minutes) {
  const [, day, clock] = cell(index, "time").match(/^(\d{4}-\d\d-\d\d)?.?(\d\d:\d\d(?::\d\d)?)/) ?? [];
  const now = new Date(Date.parse(`${day ?? "2000-01-01"}T${clock ?? "00:00"}Z`) + Math.round(60000 * (minutes - times[index])));
  return now.toISOString().slice(day ? 0 : 11, 19).replace("T", " ");
}

function setClock(minutes) {
  pause();
  player.toTime(minutes);
}

// A vehicle or a stall by its whole name; or else the first vehicle whose name starts so.
function find(text) {
  const wanted = text.trim().toLowerCase();
  const having = (key, test) => stays.filter((stay) => wanted && test(stay[key].toLowerCase()));
  const near = having("vehicle", (name) => name.startsWith(wanted)).map(({ vehicle }) => vehicle.toLowerCase());
  const tries = [["vehicle", wanted], ["stall", wanted], ["vehicle", near[0]]];
  const found = tries.map(([key, name]) => having(key, (each) => each === name)).find((each) => each.length) ?? [];
  const stay = found.find(player.holds) ?? found.at(-1);
  for (const each of stays) each.element.classList.toggle("found", each === stay);
  rows.forEach((row, index) => row.classList.toggle("found", found.some(({ first, last }) => index === first || index === last)));
  if (!stay) return (byId("now").textContent = wanted ? `No vehicle or stall is called "${text.trim()}".` : "");
  pause();
  if (player.holds(stay)) player.rest();
  else player.toMove(Math.max(stay.first + 1, 0), true);
  look(stay.parked[0], stay.parked[1], Math.max(view.zoom, MOST_ZOOM / 5));
  byId("moves").scrollTop = (rows[stay.first] ?? rows[stay.last])?.offsetTop - byId("moves").clientHeight / 2;
  const [since, until] = [rows[stay.first] ? cell(stay.first, "time") : "the start", rows[stay.last] ? ` to ${cell(stay.last, "time")}` : ""];
  byId("now").textContent = `Vehicle ${stay.vehicle} is in stall ${stay.stall} from ${since}${until}.`;
}

byId("clock").max = span;
byId("clock").oninput = (event) => setClock(Number(event.target.value));
byId("occupancy").onclick = (event) => {
  const box = byId("occupancy").getBoundingClientRect();
  setClock(Math.round((span * (event.clientX - box.left)) / box.width));
};
byId("find").oninput = (event) => find(event.target.value);
byId("show-fullest").onclick = () => jump(peak === atFirst ? 0 : levels.indexOf(peak) + 1, true);
byId("show-routes").onclick = () => {
  const shown = byId("lot").classList.toggle("with-routes");
  byId("show-routes").setAttribute("aria-pressed", shown);
  byId("routes").setAttribute("display", shown ? "inline" : "none");
  byId("route-key").hidden = !shown;
};
player.toMove(data.opening, data.opening > 0 || atFirst > 0);

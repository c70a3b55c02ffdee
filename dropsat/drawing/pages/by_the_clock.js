// The player for moves with a pace: the night in real time, with all who are moving.

const LEAD = 1; // seconds before a move at which a quiet time ends
const NAMED = 6; // of those who move at once
const timeOf = (index, point) => 60 * data.minutes[index] + moves[index].pace.at(point)[0];
const starts = moves.map((_, index) => timeOf(index, 0));
const ends = moves.map((_, index) => timeOf(index, -1));
const byStart = moves.map((_, index) => index).sort((one, other) => starts[one] - starts[other]);
const lastEnd = ends.reduce((most, each) => Math.max(most, each));
let seconds = 0; // from the first move's time

const player = {
  isOver: () => seconds >= lastEnd,
  previous: () => byStart.findLast((index) => starts[index] < seconds) ?? byStart[0],
  next: () => byStart.find((index) => starts[index] > seconds) ?? moves.length,
  holds: ({ first, last }) => (starts[first] ?? -Infinity) <= seconds && seconds < (ends[last] ?? Infinity),
  rest: () => showSecond(seconds),
  toTime: (minutes) => showSecond(60 * minutes),

  advance(elapsed) {
    const isQuiet = byId("skip").checked && !drawn.length;
    showSecond(Math.min(Math.max(seconds + elapsed, isQuiet ? (starts[player.next()] ?? lastEnd) - LEAD : -Infinity), lastEnd));
  },

  // `resting` shows the lot once the move before has ended.
  toMove(to, resting = false) {
    const index = Math.floor(to);
    if (index >= moves.length) return showSecond(lastEnd);
    if (resting) return showSecond(ends[index - 1] ?? starts[byStart[0]] - LEAD);
    showSecond(starts[index] + (to - index) * (ends[index] - starts[index]));
    byId("scrub").value = to;
  },
};

function metresAt(index, time) {
  const { pace } = moves[index];
  const own = time - 60 * data.minutes[index];
  const next = Math.max(pace.findIndex(([at]) => at >= own), 1);
  const [[before, there], [after, here]] = [pace[next - 1], pace[next]];
  return there + ((here - there) * (own - before)) / (after - before);
}

function showSecond(time) {
  seconds = time;
  const moving = byStart.filter((index) => starts[index] <= time && time < ends[index]);
  let present = 0;
  for (const stay of stays) {
    const index = moving.find((each) => each === stay.first || each === stay.last);
    const shown = player.holds(stay);
    place(stay, shown, moves[index], moves[index] && metresAt(index, time));
    present += shown;
  }
  showMoves(moving);
  const made = ends.filter((end) => end <= time).length;
  showTime(time / 60, present, timeAfter(Math.max(made - 1, 0), time / 60));
  byId("scrub").value = made;
  byId("now").textContent = describe(moving, present);
}

function describe(moving, present) {
  const inWords = (index) => `${cell(index, "vehicle")} ${moves[index].action === "park" ? "to" : "from"} ${cell(index, "stall")}`;
  if (moving.length) {
    const more = moving.length > NAMED ? `, and ${moving.length - NAMED} more` : "";
    return `${moving.length} moving: ${moving.slice(0, NAMED).map(inWords).join(", ")}${more}.`;
  }
  const next = player.next();
  return moves[next] ? `Next: ${inWords(next)}, at ${cell(next, "start")}.` : done(present);
}

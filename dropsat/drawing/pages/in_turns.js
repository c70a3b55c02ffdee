// The player for moves that take no time, and are shown one after another.

const METRES_A_SECOND = 9;
let position = 0; // in moves: its whole part are done, and the rest is the share driven of the next

const player = {
  isOver: () => position === moves.length,
  previous: () => Math.ceil(position) - 1,
  next: () => Math.floor(position) + 1,
  holds: ({ first, last }) => first < position && position <= last,
  rest: () => player.toMove(Math.floor(position), true),
  advance: (seconds) => player.toMove(position + (seconds * METRES_A_SECOND) / lengthOf(moves[Math.floor(position)])),

  // `resting` shows the lot between two moves, without the next one.
  toMove(to, resting = false) {
    position = Math.min(Math.max(to, 0), moves.length);
    const index = Math.floor(position);
    const move = moves[index];
    let present = 0;
    for (const stay of stays) {
      const shown = stay.first < position && index <= stay.last;
      const moving = shown && move && !resting && (index === stay.first || index === stay.last);
      place(stay, shown, moving && move, moving && (position - index) * lengthOf(move));
      present += shown;
    }
    showMoves(move ? [index] : []);
    byId("track").style.display = resting ? "none" : "";
    const time = times[Math.max(index - 1, 0)] ?? 0;
    showTime(time, present, clockFace(time, index));
    byId("scrub").value = position;
    byId("now").textContent = move ? `${resting ? "Next: " : ""}${describe(index)}` : done(present);
  },

  toTime(minutes) {
    const made = times.filter((each) => each <= minutes).length;
    player.toMove(made, true);
    showTime(minutes, levels[made - 1] ?? atFirst, clockFace(minutes, made));
  },
};

function describe(index) {
  const [time, vehicle, stall, by] = ["time", "vehicle", "stall", "by"].map((name) => cell(index, name));
  const what = moves[index].action === "park" ? `comes in by ${by} to stall ${stall}` : `leaves stall ${stall} by ${by}`;
  return `Move ${index + 1} of ${moves.length}${time.includes(":") ? `, ${time}` : ""}: vehicle ${vehicle} ${what}${moves[index].shunt ? ", in a shunt" : ""}.`;
}

function clockFace(minutes, made) {
  return data.minutes.length ? timeAfter(Math.max(made - 1, 0), minutes).slice(0, -3) : `After ${made} moves`;
}

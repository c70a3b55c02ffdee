// The plan page: its vehicles, and the controls of whichever player moves them.

const { moves } = data;
const rows = [...document.querySelectorAll("#moves tbody tr")];
let frame = null; // the pending animation frame, while playing
let drawn = []; // the moves whose tracks are on the picture

// Each stay is one element, drawn in its stall: there from the move `first` to the move `last`.
// For a vehicle that is parked from the start, `first` is negative.
const stays = [...byId("lot").querySelectorAll("[data-parked-by]")].map((element) => {
  const first = Number(element.dataset.parkedBy);
  return { element, trailer: element.querySelector("[data-hitch]"), first, ...data.stays[first] };
});

const cell = (index, name) => rows[index].querySelector(`[data-${name}]`).textContent;

// In its stall, or so many metres into a move.
function place({ element, trailer, parked }, shown, move, metres) {
  element.style.display = shown ? "" : "none";
  element.classList.toggle("moving", Boolean(move));
  element.removeAttribute("transform");
  trailer?.removeAttribute("transform");
  if (!move) return;
  const [x, y, heading, bend] = poseAfter(move, metres);
  element.setAttribute("transform", `translate(${x} ${y}) rotate(${heading - parked[2]}) translate(${-parked[0]} ${-parked[1]})`);
  trailer?.setAttribute("transform", `rotate(${-bend} ${trailer.dataset.hitch} 0)`);
}

function showMoves(indexes) {
  if (`${indexes}` === `${drawn}`) return;
  byId("track").innerHTML = indexes.map((index) => (moves[index].drawing ??= drawTrack(moves[index]))).join("");
  for (const index of drawn) rows[index].removeAttribute("aria-current");
  for (const index of indexes) rows[index].setAttribute("aria-current", true);
  drawn = indexes;
  if (indexes.length) byId("moves").scrollTop = rows[indexes[0]].offsetTop - byId("moves").clientHeight / 2;
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function play() {
  if (player.isOver()) player.toMove(0);
  byId("play").textContent = "Pause";
  let before = null;
  const tick = (now) => {
    if (player.isOver()) return pause();
    player.advance((Math.min(now - (before ?? now), 100) / 1000) * byId("speed").value);
    before = now;
    frame = requestAnimationFrame(tick);
  };
  frame = requestAnimationFrame(tick);
}

function jump(to, resting = false) {
  pause();
  player.toMove(to, resting);
}

const toggle = () => (frame === null ? play() : pause());
const back = () => jump(player.previous());
const forward = () => jump(player.next());
const KEYS = { " ": toggle, ArrowLeft: back, ArrowRight: forward, Home: () => jump(0), End: () => jump(moves.length) };

byId("play").onclick = toggle;
byId("back").onclick = back;
byId("forward").onclick = forward;
byId("scrub").oninput = (event) => jump(Number(event.target.value));
rows.forEach((row, index) => (row.onclick = () => jump(index)));
document.onkeydown = (event) => {
  const modified = event.altKey || event.ctrlKey || event.metaKey;
  if (!KEYS[event.key] || modified || event.target.matches("select, #find, #clock, #skip")) return;
  event.preventDefault();
  KEYS[event.key]();
};
document.onkeyup = (event) => event.key === " " && !event.target.matches("#find, #skip") && event.preventDefault(); // or a focused button would fire too

// The plan page. `position` counts moves: its whole part are done, and the rest is the share driven of the next.

const METRES_A_SECOND = 9;
const { moves } = data;
const rows = [...document.querySelectorAll("#moves tbody tr")];
let position = 0;
let frame = null; // the pending animation frame, while playing
let drawn = null; // the move whose track is on the picture

// Each stay is one element, drawn in its stall: there from the move `first` to the move `last`.
// For a vehicle that is parked from the start, `first` is negative.
const stays = [...byId("lot").querySelectorAll("[data-parked-by]")].map((element) => {
  const first = Number(element.dataset.parkedBy);
  return { element, trailer: element.querySelector("[data-hitch]"), first, ...data.stays[first] };
});

// `resting` shows the lot between two moves, without the next one.
function seek(to, resting = false) {
  position = Math.min(Math.max(to, 0), moves.length);
  const index = Math.floor(position);
  const move = moves[index];
  let present = 0;
  for (const { element, trailer, first, last, parked } of stays) {
    const shown = first < position && index <= last;
    const moving = shown && !resting && (index === first || index === last);
    element.style.display = shown ? "" : "none";
    element.classList.toggle("moving", moving);
    element.removeAttribute("transform");
    trailer?.removeAttribute("transform");
    present += shown;
    if (moving) {
      const [x, y, heading, bend] = poseAfter(move, (position - index) * lengthOf(move));
      const place = `translate(${x} ${y}) rotate(${heading - parked[2]}) translate(${-parked[0]} ${-parked[1]})`;
      element.setAttribute("transform", place);
      trailer?.setAttribute("transform", `rotate(${-bend} ${trailer.dataset.hitch} 0)`);
    }
  }
  if (index !== drawn) showMove(index);
  byId("track").style.display = resting ? "none" : "";
  showTime(index, present);
  byId("scrub").value = position;
  byId("now").textContent = resting && move ? `Next: ${describe(index)}` : move ? describe(index) : `Done: ${present ? `${present} still parked` : "the lot is empty"}.`;
}

function describe(index) {
  const [time, vehicle, , stall, , gate] = [...rows[index].cells].map((cell) => cell.textContent);
  const what = moves[index].action === "park" ? `comes in by ${gate} to stall ${stall}` : `leaves stall ${stall} by ${gate}`;
  return `Move ${index + 1} of ${moves.length}${time.includes(":") ? `, ${time}` : ""}: vehicle ${vehicle} ${what}${moves[index].shunt ? ", in a shunt" : ""}.`;
}

function showMove(index) {
  byId("track").innerHTML = moves[index] ? drawTrack(moves[index]) : "";
  rows[drawn]?.removeAttribute("aria-current");
  drawn = index;
  if (!rows[index]) return;
  rows[index].setAttribute("aria-current", true);
  byId("moves").scrollTop = rows[index].offsetTop - byId("moves").clientHeight / 2;
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function play() {
  if (position === moves.length) seek(0);
  byId("play").textContent = "Pause";
  let before = null;
  const tick = (now) => {
    const move = moves[Math.floor(position)];
    if (!move) return pause();
    const metres = (Math.min(now - (before ?? now), 100) / 1000) * METRES_A_SECOND * byId("speed").value;
    before = now;
    seek(position + metres / lengthOf(move));
    frame = requestAnimationFrame(tick);
  };
  frame = requestAnimationFrame(tick);
}

function jump(to, resting = false) {
  pause();
  seek(to, resting);
}

const toggle = () => (frame === null ? play() : pause());
const back = () => jump(Math.ceil(position) - 1);
const forward = () => jump(Math.floor(position) + 1);
const KEYS = { " ": toggle, ArrowLeft: back, ArrowRight: forward, Home: () => jump(0), End: () => jump(moves.length) };

byId("play").onclick = toggle;
byId("back").onclick = back;
byId("forward").onclick = forward;
byId("scrub").oninput = (event) => jump(Number(event.target.value));
rows.forEach((row, index) => (row.onclick = () => jump(index)));
document.onkeydown = (event) => {
  const modified = event.altKey || event.ctrlKey || event.metaKey;
  if (!KEYS[event.key] || modified || event.target.matches("select, #find, #clock")) return;
  event.preventDefault();
  KEYS[event.key]();
};
document.onkeyup = (event) => event.key === " " && event.target.id !== "find" && event.preventDefault(); // or a focused button would fire too

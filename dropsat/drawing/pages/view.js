// Pan and zoom for the picture in #lot: drag, wheel, pinch and buttons. It works on the picture's view box.

const picture = document.querySelector("#lot svg");
const whole = picture.getAttribute("viewBox").split(" ").map(Number);
const MOST_ZOOM = Math.max(whole[2], whole[3]) / 15; // down to about one vehicle
const pointers = new Map(); // where each finger or button that is down was last seen
let view = { x: whole[0] + whole[2] / 2, y: whole[1] + whole[3] / 2, zoom: 1 };

function look(x, y, zoom) {
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  zoom = clamp(zoom, 1, Math.max(MOST_ZOOM, 1));
  const [wide, high] = [whole[2] / zoom, whole[3] / zoom];
  x = clamp(x, whole[0] + wide / 2, whole[0] + whole[2] - wide / 2);
  y = clamp(y, whole[1] + high / 2, whole[1] + whole[3] - high / 2);
  view = { x, y, zoom };
  picture.setAttribute("viewBox", `${x - wide / 2} ${y - high / 2} ${wide} ${high}`);
  picture.classList.toggle("zoomed", zoom > 1);
}

function onGround(clientX, clientY) {
  return new DOMPoint(clientX, clientY).matrixTransform(picture.getScreenCTM().inverse());
}

// The ground under the pointer stays under it.
function zoomAt(clientX, clientY, factor) {
  const [spot, before] = [onGround(clientX, clientY), view];
  look(view.x, view.y, view.zoom * factor);
  const kept = before.zoom / view.zoom;
  look(spot.x + (before.x - spot.x) * kept, spot.y + (before.y - spot.y) * kept, view.zoom);
}

function drag(event) {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  const [from, to] = [onGround(...last), onGround(event.clientX, event.clientY)];
  look(view.x + (from.x - to.x) / pointers.size, view.y + (from.y - to.y) / pointers.size, view.zoom);
  if (other) {
    const gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
    const spread = gap([event.clientX, event.clientY]) / gap(last);
    zoomAt((event.clientX + other[0]) / 2, (event.clientY + other[1]) / 2, spread);
  }
  pointers.set(event.pointerId, [event.clientX, event.clientY]);
}

picture.onpointerdown = (event) => pointers.set(event.pointerId, [event.clientX, event.clientY]);
window.onpointermove = drag;
window.onpointerup = window.onpointercancel = (event) => pointers.delete(event.pointerId);
picture.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoomAt(event.clientX, event.clientY, Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)));
}, { passive: false });
byId("zoom-in").onclick = () => look(view.x, view.y, view.zoom * 1.6);
byId("zoom-out").onclick = () => look(view.x, view.y, view.zoom / 1.6);
byId("zoom-all").onclick = () => look(view.x, view.y, 1);
window.onbeforeprint = () => look(view.x, view.y, 1);

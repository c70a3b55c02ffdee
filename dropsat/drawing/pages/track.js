// Manoeuvres in the picture's coordinates. A pose is [x, y, degrees] of the rear axle, and then any bend.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const RADIAN = Math.PI / 180;

function advance([x, y, heading], length, curvature) {
  const half = (curvature * length) / 2;
  const chord = half ? (length * Math.sin(half)) / half : length;
  const direction = heading * RADIAN + half;
  return [x + chord * Math.cos(direction), y + chord * Math.sin(direction), heading + (2 * half) / RADIAN];
}

function lengthOf(track) {
  return track.segments.reduce((sum, [length]) => sum + Math.abs(length), 0);
}

// Along an arc, by midpoint steps. `each` sees every pose on the way.
function drive(track, pose, length, curvature, each = () => {}) {
  const { trailer } = track;
  const steps = Math.ceil(Math.abs(length) / (curvature ? 0.08 : trailer ? 0.2 : 0.4));
  const rate = (bend) => curvature - (Math.sin(bend) - trailer.hitch * curvature * Math.cos(bend)) / trailer.wheelbase;
  let [reached, bend] = [pose, pose[3] * RADIAN];
  for (let step = 1; step <= steps; step++) {
    if (trailer) bend += (length / steps) * rate(bend + (length / steps / 2) * rate(bend));
    each((reached = [...advance(pose, (length * step) / steps, curvature), bend / RADIAN]));
  }
  return reached;
}

function poseAfter(track, metres, each) {
  let pose = [...track.start, track.trailer?.bend ?? 0];
  each?.(pose);
  for (const [length, curvature] of track.segments) {
    const part = Math.min(Math.abs(length), metres);
    const whole = track.trailer || each;
    pose = whole ? drive(track, pose, Math.sign(length) * part, curvature, each) : [...advance(pose, Math.sign(length) * part, curvature), 0];
    metres -= part;
  }
  return pose;
}

function outline([x, y, heading], back, front, side) {
  const [cos, sin] = [Math.cos(heading * RADIAN), Math.sin(heading * RADIAN)];
  const corners = [[back, -side], [front, -side], [front, side], [back, side]];
  return `M${corners.map(([u, v]) => [x + cos * u - sin * v, y + sin * u + cos * v]).join(" ")}Z`;
}

// The swept area is many bodies in one path, which the non-zero rule fills as their union.
function drawTrack(track) {
  const [bodies, route] = [[], []];
  poseAfter(track, Infinity, (pose) => {
    route.push(pose.slice(0, 2));
    bodies.push(outline(pose, ...track.body));
    if (!track.trailer) return;
    const [x, y] = advance(pose, -track.trailer.hitch, 0);
    bodies.push(outline([x, y, pose[2] - pose[3]], ...track.trailer.body, track.body[2]));
  });
  return `<path class="swept" d="${bodies.join("")}"/><path class="route" d="M${route.join(" ")}"/>`;
}

// Manoeuvres in the picture's coordinates. A pose is [x, y, degrees] of the rear axle.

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

function poseAfter(track, metres) {
  let pose = track.start;
  for (const [length, curvature] of track.segments) {
    const part = Math.min(Math.abs(length), metres);
    pose = advance(pose, Math.sign(length) * part, curvature);
    metres -= part;
  }
  return pose;
}

// The swept area is many bodies in one path, which the non-zero rule fills as their union.
function drawTrack(track) {
  const poses = [track.start];
  for (const [length, curvature] of track.segments) {
    const base = poses.at(-1);
    const steps = Math.ceil(Math.abs(length) / (curvature ? 0.08 : 0.4));
    for (let step = 1; step <= steps; step++) poses.push(advance(base, (length * step) / steps, curvature));
  }
  const [back, front, side] = track.body;
  const corners = [[back, -side], [front, -side], [front, side], [back, side]];
  const bodies = poses.map(([x, y, heading]) => {
    const [cos, sin] = [Math.cos(heading * RADIAN), Math.sin(heading * RADIAN)];
    return `M${corners.map(([u, v]) => [x + cos * u - sin * v, y + sin * u + cos * v]).join(" ")}Z`;
  });
  const route = poses.map(([x, y]) => [x, y]).join(" ");
  return `<path class="swept" d="${bodies.join("")}"/><path class="route" d="M${route}"/>`;
}

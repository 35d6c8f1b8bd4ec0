// The chart's strategies: a dot each, and a ring or a name for the notable ones.

/** Dots closer than this many pixels would hide each other, so one stands for them all. */
const DOT_SPACING = 2;
const CROWD = 120;

const pixelsOf = (point, { x, y }) => [x, y].map((axis) => axis.clamped(measure(point, axis.criterion)));

const inView = (point, { x, y }) => [x, y].every((axis) => axis.shows(measure(point, axis.criterion)));

/** The third objective, when two others are on the axes. It sets the dots' sizes. */
function sizedBy() {
  const hidden = objectives.filter((criterion) => criterion !== view.x.criterion && criterion !== view.y.criterion);
  return objectives.length === 3 && hidden.length === 1 ? hidden[0] : null;
}

function radiusRule(count) {
  const usual = count > CROWD ? 2.5 : 5;
  const third = sizedBy();
  if (!third) return () => usual;
  const [low, high] = extent(points, third);
  return (point) => {
    const part = high > low ? (measure(point, third) - low) / (high - low) : 0.5;
    return usual * (0.55 + (third.better > 0 ? part : 1 - part));
  };
}

function dotsOf(frame) {
  const cells = new Map();
  for (const point of points) {
    if (!inView(point, frame)) continue;
    const [cx, cy] = pixelsOf(point, frame);
    const cell = point.roles.length
      ? -1 - point.row
      : Math.round(cx / DOT_SPACING) * 1e4 + Math.round(cy / DOT_SPACING);
    cells.set(cell, { point, cx, cy });
  }
  const radius = radiusRule(cells.size);
  const dots = [...cells.values()].map(({ point, cx, cy }) => {
    const kind = `dot ${toneOf(point, store.limits)}${point.place ? "" : " off-front"}`;
    return svg("circle", { class: kind, cx, cy, r: point.place ? radius(point) : 4.5, "data-row": point.row });
  });
  return svg("g", { class: cells.size > CROWD ? "dense" : "sparse" }, dots);
}

/** Names beside points, each at the first of four corners where it stays in the plot and covers least. */
function namesOf(frame, named) {
  const dots = points
    .filter((_, row) => row % Math.ceil(points.length / 1000) === 0)
    .map((point) => pixelsOf(point, frame));
  const taken = [];
  return named.map(([point, text]) => {
    const [cx, cy] = pixelsOf(point, frame);
    const width = 1.1 * LETTER_WIDTH * text.length;
    const corners = [cx + 11, cx - 11 - width].flatMap((x) => [cy + 20, cy - 11].map((y) => ({ x, y, width })));
    const box = leastBy(corners, ({ x, y }) => {
      const outside = x < frame.x.start || x + width > frame.x.end || y > frame.y.start || y < frame.y.end + 12;
      const names = taken.filter(
        (other) => Math.abs(other.y - y) < 15 && other.x < x + width && x < other.x + other.width,
      );
      const covered = dots.filter(([left, top]) => left > x - 5 && left < x + width + 5 && Math.abs(top - y + 4) < 12);
      const amongLimitNames = y > frame.y.start - 20;
      return 1000 * outside + 100 * names.length + 5 * amongLimitNames + Math.min(covered.length, 20);
    });
    taken.push(box);
    const [x, anchor] = box.x < cx ? [box.x + width, "end"] : [box.x, "start"];
    return svg("text", { class: "name", x, y: box.y, "text-anchor": anchor }, text);
  });
}

/** An arrowhead on the chart's edge that points to where a point lies. */
function pointerTo(point, frame) {
  const [cx, cy] = pixelsOf(point, frame);
  const side = ({ criterion, low, high }) => (measure(point, criterion) > high) - (measure(point, criterion) < low);
  const angle = (Math.atan2(-side(frame.y), side(frame.x)) * 180) / Math.PI;
  return svg("path", { class: "pointer", d: "M0,0L-12,-6V6Z", transform: `translate(${cx},${cy}) rotate(${angle})` });
}

function highlightsOf(frame) {
  const named = new Map([[recommended, recommended.roles[0]]]);
  const rule = data.leadsWithRichest ? "richest" : "safest";
  const best = store.standings[rule];
  if (limitsMoved() && best && best !== recommended) named.set(best, `${ruleName(rule)} for your limits`);
  for (const point of points) {
    if (!named.has(point) && (!point.place || (point === baseline && inView(point, frame))))
      named.set(point, point.roles.at(-1));
  }
  if (store.point.row === undefined) named.set(store.point, store.point.roles[0]);
  const [cx, cy] = pixelsOf(store.point, frame);
  const own = store.point.row === undefined && inView(store.point, frame);
  return [
    ...[...named.keys()].filter((point) => !inView(point, frame)).map((point) => pointerTo(point, frame)),
    own && svg("circle", { class: `dot off-front ${toneOf(store.point, store.limits)}`, cx, cy, r: 4.5 }),
    svg("circle", { class: "ring", cx, cy, r: 10 }),
    ...namesOf(frame, [...named]),
  ];
}

function legendOf() {
  const { limits } = store;
  const ready = (limits.required ?? limits.fleet) !== null && "ready enough";
  const within = (category) => capitalised([`${category} risk`, ready].filter(Boolean).join(", "));
  const entries = [
    [
      "acceptable",
      limits.acceptable !== null ? within("acceptable") : highestRisk(limits) === null && ready && "Ready enough",
    ],
    ["tolerable", limits.tolerable !== null && within("tolerable")],
    ["unacceptable", anyLimit(limits) ? "Outside a limit" : "On the front"],
    ["off-front", points.some((point) => !point.place) && "Not on the front"],
    ["ring", "Selected"],
    ["region", byId("chart").querySelector(".region") && "Meets both limits"],
    ["sized", sizedBy() && `${sizedBy().short}: a larger dot is better`],
  ];
  return entries
    .filter(([, text]) => text)
    .map(([kind, text]) => html("li", {}, html("i", { class: `key ${kind}` }), text));
}

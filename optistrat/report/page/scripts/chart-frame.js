// The chart's background: axes, risk bands and limit lines.

const LETTER_WIDTH = 6.8;

/** The scales for a chart of this size. The left margin follows the longest tick label. */
function frameOf(width, height) {
  const yTicks = ticksOf(view.y.range, height / 45);
  const left = 14 + LETTER_WIDTH * Math.max(3, ...yTicks.map((tick) => tick.text.length));
  const longest = Math.max(...ticksOf(view.x.range, 10).map((tick) => tick.text.length));
  return {
    x: scaleOf(view.x, left, width - 14),
    y: scaleOf(view.y, height - 46, 28),
    xTicks: ticksOf(view.x.range, (width - left) / (22 + LETTER_WIDTH * longest)),
    yTicks,
  };
}

function axesOf({ x, y, xTicks, yTicks }) {
  const heading = (criterion) => {
    const hint = criterion.better ? `, ${criterion.better > 0 ? "higher" : "lower"} is better` : "";
    return titled(criterion) + (x.end > 480 ? hint : "");
  };
  return svg(
    "g",
    { class: "axes" },
    xTicks.flatMap(({ value, text }) => [
      svg("path", { d: `M${x.clamped(value)},${y.start}V${y.end}` }),
      svg("text", { x: x.clamped(value), y: y.start + 17, "text-anchor": "middle" }, text),
    ]),
    yTicks.flatMap(({ value, text }) => [
      svg("path", { d: `M${x.start},${y.clamped(value)}H${x.end}` }),
      svg("text", { x: x.start - 7, y: y.clamped(value) + 4, "text-anchor": "end" }, text),
    ]),
    svg("text", { class: "title", x: x.end, y: y.start + 39, "text-anchor": "end" }, heading(x.criterion)),
    svg("text", { class: "title", x: 0, y: 14 }, heading(y.criterion)),
  );
}

/** The part of the plot between two values on each axis. */
function areaOf({ x, y }, [left, right], [bottom, top]) {
  const corner = { x: x.clamped(left), y: y.clamped(top) };
  return { ...corner, width: x.clamped(right) - corner.x, height: y.clamped(bottom) - corner.y };
}

const EVERYWHERE = [-Infinity, Infinity];

/** The three risk categories along the first axis that shows a risk with limits. */
function bandsOf(frame) {
  const axis = [frame.x, frame.y].find(({ criterion }) => criterion.limits && limitLines(criterion).length);
  if (!axis) return [];
  const limits = riskLimits(axis.criterion, store.limits);
  const ends = [-Infinity, limits.acceptable ?? -Infinity, highestRisk(limits), Infinity];
  return ["acceptable", "tolerable", "unacceptable"].flatMap((category, i) => {
    const span = ends.slice(i, i + 2);
    const area = axis === frame.y ? areaOf(frame, EVERYWHERE, span) : areaOf(frame, span, EVERYWHERE);
    if (!area.width || !area.height) return [];
    const words = [`${category} risk`, category].find((text) => LETTER_WIDTH * text.length + 8 < area.width);
    const place = {
      class: `band-name ${category}`,
      x: area.x + area.width / 2,
      y: area.y + 16,
      "text-anchor": "middle",
    };
    const name = words && area.height > 38 && svg("text", place, capitalised(words));
    return [svg("rect", { class: `band ${category}`, ...area }), name];
  });
}

/** The region that meets both limits, when the axes are the ones that the limits judge. */
function regionOf(frame) {
  const spans = new Map([
    [judged, [-Infinity, highestRisk(store.limits)]],
    [readiness, [store.limits.required, Infinity]],
  ]);
  const [across, up] = [spans.get(frame.x.criterion), spans.get(frame.y.criterion)];
  if (!across || !up || across === up || [...across, ...up].includes(null)) return [];
  const area = areaOf(frame, across, up);
  return area.width && area.height ? [svg("rect", { class: "region", ...area })] : [];
}

/** Each limit in view as a line. */
function linesOf({ x, y }) {
  const drawn = (axis) => limitLines(axis.criterion).filter((line) => axis.shows(line.value));
  const words = (line) => `${line.label} ${Number(line.value.toPrecision(6))}`;
  const line = (limit, d, label, cursor) =>
    svg(
      "g",
      { class: `limit ${limit.kind}` },
      svg("path", { d }),
      limit.name && svg("path", { d, class: `handle ${cursor}`, "data-limit": limit.name }),
      svg("text", label, words(limit)),
    );
  // A name stands on the allowed side of its line where there is room.
  const upright = drawn(x).map((limit, i) => {
    const at = x.clamped(limit.value);
    const room = 8 + LETTER_WIDTH * words(limit).length;
    const leftwards = limit.kind === "required" ? at + room > x.end : at - room > x.start || at + room > x.end;
    const label = { x: at + (leftwards ? -6 : 6), y: y.start - 8 - 15 * i, "text-anchor": leftwards ? "end" : "start" };
    return line(limit, `M${at},${y.start}V${y.end}`, label, "across");
  });
  const level = drawn(y).map((limit, i, all) => {
    const at = y.clamped(limit.value);
    const amongUpright = at > y.start - 25 - 15 * upright.length;
    const above = amongUpright || (i === 1 && y.clamped(all[0].value) - at < 20);
    // The front lies towards the better end, and the upright lines' names along the foot.
    const atLeft = x.criterion.better > 0 || (amongUpright && upright.length > 0);
    const side = atLeft ? { x: x.start + 6 } : { x: x.end - 6, "text-anchor": "end" };
    return line(limit, `M${x.start},${at}H${x.end}`, { ...side, y: at + (above ? -6 : 15) }, "up");
  });
  return [...level, ...upright];
}

/** What lies beyond the edges of the chart, in words. */
function outOfView({ x, y }) {
  const beyond = [y, x].flatMap((axis) =>
    limitLines(axis.criterion)
      .filter((line) => !axis.shows(line.value))
      .map((line) => `${line.label.toLowerCase()} ${number(line.value)}`),
  );
  if (![x, y].every((axis) => axis.shows(measure(baseline, axis.criterion)))) {
    const values = [y, x].map(({ criterion }) => `${criterion.short} ${number(measure(baseline, criterion))}`);
    beyond.unshift(`the baseline (${values.join(", ")})`);
  }
  return beyond.length ? `Beyond the edge of this view: ${beyond.join("; ")}.` : "";
}

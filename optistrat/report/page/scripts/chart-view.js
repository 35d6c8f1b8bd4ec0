// Which criteria the chart's axes show, over what ranges, and where a value falls on the screen.

/** A baseline or a limit is brought into view if it lies within this many of the front's own widths. */
const NEAR = 1.5;

/** Zooming stops before a pixel is finer than a float, relative to the centre, and long before a range overflows. */
const [NARROWEST_VIEW, WIDEST_VIEW] = [1e-10, 1e100];

const view = { x: null, y: null };

/** The limits that are lines on an axis of this criterion. Only those with a `name` can be dragged. */
function limitLines(criterion) {
  const own = criterion.limits ? riskLimits(criterion, store.limits) : {};
  const movable = (name) => (criterion === judged ? name : null);
  const lines = [
    { kind: "acceptable", name: movable("acceptable"), label: "Acceptable up to", value: own.acceptable },
    { kind: "tolerable", name: movable("tolerable"), label: "Tolerable up to", value: own.tolerable },
  ];
  if (criterion === readiness) {
    lines.push({ kind: "required", name: "required", label: "Required readiness", value: store.limits.required });
  }
  if (criterion === fleetReady) {
    lines.push({ kind: "required", name: "fleet", label: "Required fleet readiness", value: store.limits.fleet });
  }
  return lines.filter((line) => line.value != null);
}

/** A range that holds the front and the recommendation, and whatever else lies within `reach` widths of them. */
function fittedRange(criterion, reach) {
  let [low, high] = extent([...front, recommended], criterion);
  const flat = high - low <= SAME_VALUE * Math.abs(high);
  const margin = flat ? Infinity : reach * (high - low);
  const others = [
    ...points.filter((point) => !point.place).map((point) => measure(point, criterion)),
    ...limitLines(criterion).map((line) => line.value),
  ].filter((value) => value >= low - margin && value <= high + margin);
  [low, high] = [Math.min(low, ...others), Math.max(high, ...others)];
  const padding = high - low > SAME_VALUE * Math.abs(high) ? 0.08 * (high - low) : 0.05 * Math.abs(high) || 1;
  return [low - padding, high + 1.5 * padding];
}

function fitView(across, up, reach = NEAR) {
  view.x = { criterion: across, range: fittedRange(across, reach) };
  view.y = { criterion: up, range: fittedRange(up, reach) };
}

/** Narrow both ranges by `factor` around a point; a factor below 1 widens them. */
function zoomView(factor, point) {
  for (const axis of [view.x, view.y]) {
    const centre = measure(point, axis.criterion);
    const half = (axis.range[1] - axis.range[0]) / (2 * factor);
    if (half > NARROWEST_VIEW * Math.abs(centre) && half < WIDEST_VIEW) axis.range = [centre - half, centre + half];
  }
}

/** An axis laid over the pixels from `start` to `end`. */
function scaleOf({ criterion, range: [low, high] }, start, end) {
  const pixelOf = (value) => start + ((value - low) / (high - low)) * (end - start);
  return {
    criterion,
    start,
    end,
    low,
    high,
    shows: (value) => value >= low && value <= high,
    clamped: (value) => pixelOf(Math.min(high, Math.max(low, value))),
    valueAt: (pixel) => low + ((pixel - start) / (end - start)) * (high - low),
  };
}

function ticksOf([low, high], most) {
  const { step, places } = roundStep((2.5 * (high - low)) / most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return { value, text: Math.abs(value) >= 1e9 || places > 12 ? value.toPrecision(4) : fixed(value, places) };
  });
}

/** As in front.png: a risk across and readiness up, wherever they are among the objectives. */
function firstAxes() {
  const [first] = objectives;
  if (objectives.length === 1) return first.limits ? [first, readiness] : [judged, first];
  const ready = [readiness, fleetReady].find((each) => objectives.includes(each));
  const across = objectives.find((each) => each.limits) ?? objectives.find((each) => each !== ready);
  return [across, ready ?? objectives.find((each) => each !== across)];
}

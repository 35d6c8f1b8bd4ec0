// Judging points by the limits, as in optistrat.model.limits. Limits are inclusive, and null where not set.

const atMost = (value, limit) => value <= limit + data.slack * Math.abs(limit);
const atLeast = (value, limit) => value >= limit - data.slack * Math.abs(limit);

const highestRisk = (limits) => limits.tolerable ?? limits.acceptable;
const anyLimit = (limits) => Object.values(limits).some((limit) => limit !== null);

/** The risk limits of any criterion. A hazard without its own follows the total's as they move. */
function riskLimits(criterion, limits) {
  if (criterion === judged) return limits;
  const limitOf = (name) => {
    if (!criterion.follows.includes(name)) return criterion.limits[name];
    return limits[name] === null ? null : limits[name] / data.hazards;
  };
  return { acceptable: limitOf("acceptable"), tolerable: limitOf("tolerable") };
}

function categoryOf(point, criterion, limits) {
  const own = riskLimits(criterion, limits);
  if (highestRisk(own) === null) return null;
  if (own.acceptable !== null && atMost(measure(point, criterion), own.acceptable)) return "acceptable";
  return atMost(measure(point, criterion), highestRisk(own)) ? "tolerable" : "unacceptable";
}

const readyEnough = (point, limits) =>
  limits.required === null ? null : atLeast(measure(point, readiness), limits.required);

const fleetReadyEnough = (point, limits) =>
  limits.fleet === null ? null : atLeast(measure(point, fleetReady), limits.fleet);

const readyWords = (ready) => (ready ? "ready enough" : "not ready enough");

/** The criteria on which a point breaks the experiment's constraints. The front's points keep to them all. */
function brokenConstraints(point) {
  if (point.place) return [];
  return constrained.filter((criterion, i) => {
    const { upper, limit } = data.constraints[i];
    return !(upper ? atMost : atLeast)(measure(point, criterion), limit);
  });
}

const withinLimits = (point, limits) =>
  categoryOf(point, judged, limits) !== "unacceptable" &&
  readyEnough(point, limits) !== false &&
  fleetReadyEnough(point, limits) !== false &&
  !brokenConstraints(point).length;

const hasVerdict = (point, limits) => anyLimit(limits) || brokenConstraints(point).length > 0;

/** Sołtysiak's colour: green if acceptable and ready enough, blue if tolerable and ready enough, otherwise black. */
function toneOf(point, limits) {
  if (!anyLimit(limits) || !withinLimits(point, limits)) return "unacceptable";
  return categoryOf(point, judged, limits) ?? "acceptable";
}

function verdictOf(point, limits) {
  const [category, ready] = [categoryOf(point, judged, limits), readyEnough(point, limits)];
  const broken = brokenConstraints(point).map((criterion) => `breaks the constraint on ${criterion.short}`);
  const fleet = fleetReadyEnough(point, limits);
  const fleetWords = fleet !== null && (fleet ? "enough vehicles" : "too few vehicles");
  const parts = [category && `${category} risk`, ready !== null && readyWords(ready), fleetWords, ...broken];
  return capitalised(parts.filter(Boolean).join(", ")) || "No limits set";
}

/** By how much a point passes the highest risk allowed and falls short of each required readiness. */
function shortfalls(point, limits) {
  const tooRisky = categoryOf(point, judged, limits) === "unacceptable";
  return {
    risk: tooRisky ? measure(point, judged) - highestRisk(limits) : 0,
    readiness: readyEnough(point, limits) === false ? limits.required - measure(point, readiness) : 0,
    fleet: fleetReadyEnough(point, limits) === false ? limits.fleet - measure(point, fleetReady) : 0,
  };
}

const ruleName = (rule) => (rule === "richest" ? "Richest listed" : capitalised(rule));

const leastBy = (among, cost) => among.reduce((best, point) => (cost(point) < cost(best) ? point : best), among[0]);

/** The front's points within the limits and the best of them; or else the nearest miss, relative to each limit. */
function standings(limits) {
  const within = front.filter((point) => withinLimits(point, limits));
  // Income need not be an objective, so the richest strategy may lie off the front.
  const listed = data.leadsWithRichest ? points.filter((point) => withinLimits(point, limits)) : [];
  const missedBy = (point) => {
    const missed = shortfalls(point, limits);
    const unready = missed.readiness / (limits.required || 1) + missed.fleet / (limits.fleet || 1);
    return missed.risk / Math.abs(highestRisk(limits) || 1) + unready;
  };
  return {
    within,
    richest: leastBy(listed, (point) => -measure(point, income)),
    safest: leastBy(within, (point) => measure(point, judged)),
    readiest: leastBy(within, (point) => -measure(point, fleetReady ?? readiness)),
    nearest: within.length ? undefined : leastBy(front, missedBy),
  };
}

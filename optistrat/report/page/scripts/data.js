// The run, as payload.py wrote it. A *point* is a strategy's values, and a *strategy* is an index for each choice.

const data = JSON.parse(byId("data").textContent);

function decodeBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

const decodeFloats = (base64) => new Float64Array(decodeBytes(base64).buffer);

const criteria = data.criteria.map((criterion, column) => ({ ...criterion, column }));
const criterionNamed = (name) => criteria.find((criterion) => criterion.name === name);
const objectives = data.objectives.map(criterionNamed);
const judged = criterionNamed(data.judged);
const readiness = criterionNamed("readiness");
/** With a depot the size may change, so the income that counts is the fleet's. */
const income = criterionNamed(data.depot ? "fleet_income" : "income");
const fleetReady = data.depot ? criterionNamed("fleet_readiness") : undefined;
const constrained = data.constraints.map(({ criterion }) => criterionNamed(criterion));
const headlineCriteria = [
  ...new Set([judged, criterionNamed("risk"), readiness, fleetReady, income, ...objectives, ...constrained]),
].filter(Boolean);

const allValues = decodeFloats(data.points.values);
const packedStrategies = decodeBytes(data.points.strategies);

/** `place` is the position on the whole front, from 1, or 0 off it. `roles` says which picks the point is. */
const points = data.points.places.map((place, row) => ({
  row,
  place,
  changes: data.points.changes[row],
  roles: data.roles.filter((role) => role.row === row).map((role) => role.title),
  values: allValues.subarray(row * criteria.length, (row + 1) * criteria.length),
}));
const baseline = points[data.roles.at(-1).row];
const recommended = points[data.roles[0].row];
const front = points.filter((point) => point.place);

const measure = (point, criterion) => point.values[criterion.column];

const titled = (criterion) => (criterion.unit ? `${criterion.short} (${criterion.unit})` : criterion.short);

const shortName = (point) => (point.place ? `No. ${fixed(point.place, 0)}` : point.roles[0]);

function fullName(point) {
  const roles = point.roles.join(", ").toLowerCase();
  return capitalised([point.place && `strategy ${fixed(point.place, 0)}`, roles].filter(Boolean).join(": "));
}

function strategyOf(point) {
  const width = Math.ceil(data.choices.length / 8);
  const { bits } = data.points;
  return data.choices.map((_, node) => {
    let index = 0;
    for (let bit = 0; bit < bits; bit++) {
      const byte = packedStrategies[(point.row * bits + bit) * width + (node >> 3)];
      index |= ((byte >> (7 - (node & 7))) & 1) << bit;
    }
    return index;
  });
}

/** The lowest and the highest value of a criterion among some points. */
function extent(among, criterion) {
  let [low, high] = [Infinity, -Infinity];
  for (const point of among) {
    low = Math.min(low, measure(point, criterion));
    high = Math.max(high, measure(point, criterion));
  }
  return [low, high];
}

// Any strategy's criteria under fixed routing, as in optistrat.model.evaluator.
// Within a closed class each criterion is Σ π·a / Σ π·Θ. Classes are weighted by the chance of ending in them.

/** For each offered decision, π·a of every criterion and then π·Θ. */
const terms = data.chain && decodeFloats(data.chain.terms);

const decisionOf = (state, index) => data.states[state].decisions.find((decision) => decision.index === index);

const TERMS_A_ROW = criteria.length + 1;

/** Add a decision's terms to the sums of its class, or with a `sign` of −1 take them out. */
function addTerms(sums, state, index, sign = 1) {
  const label = data.chain.classes[state];
  if (label < 0) return;
  const first = decisionOf(state, index).row * TERMS_A_ROW;
  for (let column = 0; column < TERMS_A_ROW; column++)
    sums[label * TERMS_A_ROW + column] += sign * terms[first + column];
}

function sumsOf(strategy) {
  const sums = new Float64Array(data.chain.weights.length * TERMS_A_ROW);
  strategy.forEach((index, state) => addTerms(sums, state, index));
  return sums;
}

function valuesOf(sums) {
  const ratio = (label, column) => sums[label * TERMS_A_ROW + column] / sums[(label + 1) * TERMS_A_ROW - 1];
  return criteria.map(({ column }) =>
    data.chain.weights.reduce((total, weight, label) => total + weight * ratio(label, column), 0),
  );
}

const evaluate = (strategy) => valuesOf(sumsOf(strategy));

/** The sums once a state's decision goes from one index to another. */
function afterChange(sums, state, from, to) {
  const changed = sums.slice();
  addTerms(changed, state, from, -1);
  addTerms(changed, state, to);
  return changed;
}

/** Beside a largest term of 1 this adds nothing, and the next would underflow. */
const NEGLIGIBLE_TERM = 1e-300;

/** P(at least `needed` of `size` are ready). Binomial terms are summed outwards from the largest, so none overflows. */
function fleetReadiness(chance) {
  const { size, needed } = data.fleet;
  if (chance <= 0 || chance >= 1) return Number(chance >= 1 || needed === 0);
  const odds = chance / (1 - chance);
  const mode = Math.min(size, Math.floor((size + 1) * chance));
  let [enough, all] = [0, 0];
  const add = (ready, weight) => {
    all += weight;
    if (ready >= needed) enough += weight;
  };
  for (let ready = mode, weight = 1; ready <= size && weight > NEGLIGIBLE_TERM; ready++) {
    add(ready, weight);
    weight *= (odds * (size - ready)) / (ready + 1);
  }
  for (let ready = mode - 1, weight = 1; ready >= 0 && weight > NEGLIGIBLE_TERM; ready--) {
    weight *= (ready + 1) / (odds * (size - ready));
    add(ready, weight);
  }
  return enough / all;
}

// A strategy's changes from the baseline, in the order of optistrat.decide.explanation where the page can work it out.

const MOST_RANKED_IN_TURN = 24;
/** An objective that moves by less than this share of its value has only been rounded, and ranks nothing. */
const UNMOVED = 1e-13;

/** The changed states, the most helpful first. Under steered routing they keep the model's order. */
function changedStates(strategy) {
  const states = strategy.flatMap((index, state) => (index && !decisionOf(state, index).idle ? [state] : []));
  if (!data.chain) return states;
  let sums = sumsOf(strategy.map(() => 0));
  const afterEach = (among) => among.map((state) => valuesOf(afterChange(sums, state, 0, strategy[state])));
  const alone = afterEach(states);
  const weights = helpWeights(valuesOf(sums), alone, evaluate(strategy));
  const harm = (values) => values.reduce((total, value, column) => total + value * weights[column], 0);
  const inOrder = (among, values) =>
    among
      .map((state, i) => [harm(values[i]), state])
      .sort((a, b) => a[0] - b[0])
      .map(([, state]) => state);
  if (states.length > MOST_RANKED_IN_TURN) return inOrder(states, alone);
  const ranked = [];
  for (let left = states; left.length; left = left.filter((state) => !ranked.includes(state))) {
    const [best] = inOrder(left, afterEach(left));
    ranked.push(best);
    sums = afterChange(sums, best, 0, strategy[best]);
  }
  return ranked;
}

/** Each objective counts by its gain as a share of all that the changes move it. */
function helpWeights(before, alone, after) {
  return criteria.map((criterion, column) => {
    const aim = objectives.includes(criterion) ? -criterion.better : 0;
    const shift = (values) => Math.abs(values[column] - before[column]);
    const moved = Math.max(
      alone.reduce((total, values) => total + shift(values), 0),
      shift(after),
    );
    return moved > UNMOVED * Math.abs(before[column]) ? aim / moved : 0;
  });
}

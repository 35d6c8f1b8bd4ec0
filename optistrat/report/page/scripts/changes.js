// A strategy's changes from the baseline, in the order of optistrat.decide.explanation where the page can work it out.

const MOST_RANKED_IN_TURN = 24;
/** An objective that moves by less than this share of its value has only been rounded, and ranks nothing. */
const UNMOVED = 1e-13;
/** The arithmetic that ranking may spend on queues, which a reader does not notice. */
const MOST_RANKING_STEPS = 3e7;

/** The changed nodes, and whether the most helpful come first. If that takes too long they keep the model's order. */
function changedNodes(strategy) {
  const nodes = strategy.flatMap((index, node) => (index && !optionOf(node, index).idle ? [node] : []));
  const steps = nodes.length * data.chain?.queueSteps;
  if (!isFixed || steps > MOST_RANKING_STEPS) return { nodes, ranked: false };
  const inTurn = nodes.length <= MOST_RANKED_IN_TURN && nodes.length * steps <= MOST_RANKING_STEPS;
  const made = strategy.map(() => 0);
  let classes = fixedClasses(made);
  const after = (node) =>
    figuresOf(afterChange(classes, node, 0, strategy[node]), data.depot && made.with(node, strategy[node])).values;
  const alone = nodes.map(after);
  const weights = helpWeights(figuresOf(classes, made).values, alone, evaluate(strategy).values);
  const harm = (values) => sum(values.map((value, column) => value * weights[column]));
  const inOrder = (among, values) =>
    among
      .map((node, i) => [harm(values[i]), node])
      .sort((a, b) => a[0] - b[0])
      .map(([, node]) => node);
  if (!inTurn) return { nodes: inOrder(nodes, alone), ranked: true };
  const order = [];
  for (let left = nodes; left.length; left = left.filter((node) => !order.includes(node))) {
    const [best] = inOrder(left, left.map(after));
    order.push(best);
    classes = afterChange(classes, best, 0, strategy[best]);
    made[best] = strategy[best];
  }
  return { nodes: order, ranked: true };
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

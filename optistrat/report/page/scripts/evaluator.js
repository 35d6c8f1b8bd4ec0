// Any strategy's criteria, as in optistrat.model.evaluator. A *node* is an entry of a strategy.
// Within a closed class each ratio is Σ π·a / Σ π·Θ. Classes are weighted by the chance of ending in them.

/** For each offered option, a of every criterion and load, and then Θ. Under fixed routing each is times π. */
const terms = data.chain && decodeFloats(data.chain.terms);
const TERMS_A_ROW = data.chain?.width;
const isFixed = Boolean(data.chain?.classes);
const routeChances = data.chain?.routes && decodeFloats(data.chain.routes.chances);

const optionOf = (node, index) => data.choices[node].options.find((option) => option.index === index);

function termsOf(node, index) {
  const first = optionOf(node, index).row * TERMS_A_ROW;
  return terms.subarray(first, first + TERMS_A_ROW);
}

function addTimes(into, factor, added) {
  for (let at = 0; at < added.length; at++) into[at] += factor * added[at];
}

/** Each closed class under fixed routing, with its weight and the sums of its terms. */
function fixedClasses(strategy) {
  const classes = data.chain.weights.map((weight) => ({ weight, sums: new Float64Array(TERMS_A_ROW) }));
  data.chain.classes.forEach((label, node) => {
    if (label >= 0) addTimes(classes[label].sums, 1, termsOf(node, strategy[node]));
  });
  return classes;
}

/** The classes once a node's option goes from one index to another, under fixed routing. */
function afterChange(classes, node, from, to) {
  return classes.map(({ weight, sums }, label) => {
    if (label !== data.chain.classes[node]) return { weight, sums };
    const changed = sums.slice();
    addTimes(changed, -1, termsOf(node, from));
    addTimes(changed, 1, termsOf(node, to));
    return { weight, sums: changed };
  });
}

/**
 * The closed classes under steered routing, by the elimination of Grassmann, Taksar and Heyman, which never subtracts.
 * A node that is taken out hands its moves and its terms to those that lead to it. One that cannot be left stands for
 * a closed class, and has then gathered the terms of a whole cycle.
 */
function steeredClasses(strategy) {
  const { start, routeOf, routes } = data.chain;
  const nodes = strategy.map((index, node) => {
    const [route, moves] = [routeOf[optionOf(node, index).row], new Float64Array(strategy.length)];
    for (let at = routes.starts[route]; at < routes.starts[route + 1]; at++) moves[routes.to[at]] += routeChances[at];
    return { moves, sums: termsOf(node, index).slice() };
  });
  const source = { moves: new Float64Array(strategy.length).fill(1, start, start + 1), sums: [] };
  const classes = [];
  while (nodes.length) {
    const [node, { moves, sums }] = [nodes.length - 1, nodes.pop()];
    moves[node] = 0;
    const leaving = sum(moves);
    if (!leaving) classes.push({ node, sums });
    for (const other of leaving ? [source, ...nodes] : []) {
      const visits = other.moves[node] / leaving;
      if (!visits) continue;
      other.moves[node] = 0;
      addTimes(other.moves, visits, moves);
      if (other !== source) addTimes(other.sums, visits, sums);
    }
  }
  return classes.map(({ node, sums }) => ({ weight: source.moves[node], sums })).filter(({ weight }) => weight > 0);
}

const classesOf = (strategy) => (isFixed ? fixedClasses : steeredClasses)(strategy);

/** The criteria's values and, with a depot, the fleet's occupancy. Of the strategy, only bays and size are read. */
function figuresOf(classes, strategy) {
  const ratios = new Float64Array(TERMS_A_ROW);
  for (const { weight, sums } of classes) addTimes(ratios, weight / sums.at(-1), sums);
  const fleet = data.depot && occupancy(ratios.subarray(criteria.length, -1), strategy);
  const valueOf = ({ name, column }) => (fleet ? depotCriterion(name, ratios[column], fleet) : ratios[column]);
  return { values: criteria.map(valueOf), fleet };
}

const evaluate = (strategy) => figuresOf(classesOf(strategy), strategy);

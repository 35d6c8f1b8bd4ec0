// What the reader has chosen: a strategy and the limits. Every panel redraws itself from this.

const store = {
  point: recommended,
  strategy: strategyOf(recommended),
  limits: data.limits,
  standings: standings(data.limits),
};
const listeners = [];

/** Call `draw` now, and whenever one of the store's `keys` changes. */
function watch(keys, draw) {
  listeners.push({ keys, draw });
  draw();
}

function update(changes) {
  Object.assign(store, changes);
  for (const { keys, draw } of listeners) if (keys.some((key) => key in changes)) draw();
}

const select = (point) => update({ point, strategy: strategyOf(point) });

const setLimits = (limits) => update({ limits, standings: standings(limits) });

const limitsMoved = () => Object.keys(data.limits).some((name) => data.limits[name] !== store.limits[name]);

/** Set one limit. The acceptable risk never passes the tolerable: the one pushes the other along. */
function moveLimit(name, value) {
  const limits = { ...store.limits, [name]: value };
  if (limits.acceptable !== null && limits.tolerable !== null && limits.acceptable > limits.tolerable) {
    limits.acceptable = limits.tolerable = value;
  }
  setLimits(limits);
}

/** Take another option of one choice. The result keeps its name if it is a listed strategy. */
function decide(node, index) {
  const strategy = store.strategy.map((own, position) => (position === node ? index : own));
  const { values } = evaluate(strategy);
  const changes = strategy.filter(Boolean).length;
  const near = (value, column) => Math.abs(value - values[column]) <= SAME_VALUE * Math.abs(value);
  const listed = points.find(
    (point) =>
      point.changes === changes &&
      point.values.every(near) &&
      strategyOf(point).every((own, position) => own === strategy[position]),
  );
  update({ point: { ...(listed ?? { place: 0, roles: ["Your what-if"], changes }), values }, strategy });
}

const isSelected = (point) => point.row === store.point.row;

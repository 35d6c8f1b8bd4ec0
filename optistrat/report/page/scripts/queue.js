// Waiting for bays and standing by. This follows optistrat.model.jobs, .queue and .depot step by step: see them for the
// method and the notation. A *weight* is a logarithm, and a list of weights has one for each number of objects from 0.

const LEAST_SHARE = 1e-200; // Stands for a share of 0, and keeps every logarithm finite.
const NEGLIGIBLE_WEIGHT = -40; // A term this far below the largest is lost in rounding.
const SETTLING_RANGE = [1e-4, 1e4]; // Beyond it the variability has reached its limits.
const LEAST_CV = 1e-6; // A gamma distribution this narrow stands for a fixed time.

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The weights of 0 to `objects` at one station. The delay is a station with a server for everyone. */
function stationWeights(share, servers, objects) {
  const [weights, step] = [new Float64Array(objects + 1), Math.log(Math.max(share, LEAST_SHARE))];
  for (let n = 1; n <= objects; n++) weights[n] = weights[n - 1] + step - Math.log(Math.min(n, servers));
  return weights;
}

/** The weight of n objects in two places together. */
function weightTogether(one, other, n) {
  let [largest, total] = [-Infinity, 0];
  for (let k = 0; k <= n; k++) largest = Math.max(largest, one[k] + other[n - k]);
  for (let k = 0; k <= n; k++) {
    const term = one[k] + other[n - k] - largest;
    if (term > NEGLIGIBLE_WEIGHT) total += Math.exp(term);
  }
  return largest + Math.log(total);
}

const convolve = (one, other) =>
  Float64Array.from({ length: Math.min(one.length, other.length) }, (_, n) => weightTogether(one, other, n));

/** For each station, the weights of the rest of the network. */
function allButEach(inDelay, weights) {
  const rest = [inDelay];
  for (const own of weights.slice(0, -1)) rest.push(convolve(rest.at(-1), own));
  let after = weights.at(-1);
  for (let station = weights.length - 2; station >= 0; station--) {
    rest[station] = convolve(rest[station], after);
    if (station) after = convolve(after, weights[station]);
  }
  return rest;
}

function allowForVariability(weights, elsewhere, { share, servers, variability }) {
  const [objects, service] = [weights.length - 1, servers / share];
  if (variability === 1 || servers >= objects) return;
  for (let n = servers, birthFactor = 1; n <= objects; n++) {
    const arrival = n < objects ? Math.exp(elsewhere[objects - n - 1] - elsewhere[objects - n]) : 0;
    const added = (variability - 1) * Math.min(arrival, service);
    weights[n] = weights[n - 1] + Math.log(birthFactor / (service + added));
    birthFactor = 1 + added / arrival;
  }
}

/** The total weight of the ways in which enough objects are ready. */
function weightOfEnough(weights, [ready, down], objects) {
  const { needed, standby, workshops } = data.depot;
  const spares = objects - needed;
  if (spares < 0) return -Infinity;
  const notReady = weights.slice(0, workshops.length).reduce(convolve, stationWeights(down, spares, spares));
  const inDelay = stationWeights(ready, objects, objects);
  const enough = notReady.map((_, n) =>
    standby ? weightTogether(weights.at(-1), inDelay, needed + n) : inDelay[needed + n],
  );
  return weightTogether(notReady, enough, spares);
}

/** The mean number of objects in no queue, that in each station's queue, and the chance that enough are ready. */
function solveNetwork(stations, delay, objects) {
  const inDelay = stationWeights(sum(delay), objects, objects);
  const weights = stations.map(({ share, servers }) => stationWeights(share, servers, objects));
  let elsewhere = allButEach(inDelay, weights);
  if (stations.some(({ variability }) => variability !== 1)) {
    stations.forEach((station, at) => allowForVariability(weights[at], elsewhere[at], station));
    elsewhere = allButEach(inDelay, weights);
  }
  const total = weightTogether(weights[0], elsewhere[0], objects);
  let active = sum(delay) * Math.exp(weightTogether(weights[0], elsewhere[0], objects - 1) - total);
  const queued = stations.map(({ servers }, at) => {
    const chances = weights[at].map((weight, n) => Math.exp(weight + elsewhere[at][objects - n] - total));
    active += sum(chances.map((chance, n) => Math.min(n, servers) * chance));
    return sum(chances.map((chance, n) => Math.max(n - servers, 0) * chance));
  });
  const capacities = stations.map(({ share, servers }) => servers / share);
  const capacity = Math.min(...capacities);
  queued[capacities.indexOf(capacity)] += Math.max(active - capacity, 0);
  const enough = Math.min(1, Math.exp(weightOfEnough(weights, delay, objects) - total));
  return { active: Math.min(active, capacity, objects), queued, enough };
}

/** A workshop as a station, given the `rate` of each of its kinds of job. */
function workshopStation(jobs, servers, objects) {
  const count = sum(jobs.map(({ rate }) => rate));
  const demand = sum(jobs.map(({ rate, time }) => rate * time));
  if (!(demand > 0)) return { share: LEAST_SHARE, servers, variability: 1, count };
  const unbounded = (data.depot.settling * Math.sqrt(objects / servers) * demand) / Math.abs(1 - demand);
  const pace = Math.min(SETTLING_RANGE[1], Math.max(SETTLING_RANGE[0], unbounded));
  const theta = (pace * count) / demand;
  const shortfall = ({ rate, time, cv }) => {
    const spread = Math.max(cv, LEAST_CV) ** 2;
    return -rate * Math.expm1(-Math.log1p(theta * time * spread) / spread);
  };
  const found = count / sum(jobs.map(shortfall)) - 1 / pace;
  const variability = Math.abs(found - 1) > SAME_VALUE ? found : 1;
  return { share: Math.max(demand, LEAST_SHARE), servers, variability, count };
}

/** A workshop's bays or the fleet's size under a strategy. `choice` is its place in the strategy, if it has one. */
const countUnder = (strategy, { choice, options }) => options[choice === null ? 0 : strategy[choice]];

/** An object's shares of time and overheads, and each workshop's figures, from a strategy's loads. */
function occupancy([ready, down, working, ...rates], strategy) {
  const { depot } = data;
  const size = countUnder(strategy, depot.size);
  if (!depot.queues) {
    const enough = fleetReadiness(ready, size, depot.needed);
    return { size, active: 1, waiting: 0, standby: 0, enough, overheads: 0, workshops: [] };
  }
  const jobs = depot.jobs.map((job, kind) => ({ ...job, rate: rates[kind] }));
  const stations = depot.workshops.map((workshop, at) =>
    workshopStation(
      jobs.filter((job) => job.workshop === at),
      countUnder(strategy, workshop),
      size,
    ),
  );
  if (depot.standby) stations.push({ share: Math.max(working, LEAST_SHARE), servers: depot.needed, variability: 1 });
  const { active, queued, enough } = solveNetwork(stations, [ready, down], size);
  const workshops = depot.workshops.map(({ label, cost }, at) => {
    const { share, servers, count } = stations[at];
    const wait = count > 0 ? queued[at] / (active * count) : 0;
    return { label, cost: cost * servers, bays: servers, busy: count > 0 ? (active * share) / servers : 0, wait };
  });
  return {
    size,
    active: active / size,
    waiting: sum(queued.slice(0, workshops.length)) / size,
    standby: depot.standby ? queued.at(-1) / size : 0,
    enough,
    overheads: depot.cost + sum(workshops.map(({ cost }) => cost)) / size,
    workshops,
  };
}

/** A criterion of an object or of the fleet, from the ratio that underlies it. */
function depotCriterion(name, ratio, fleet) {
  if (name === "waiting") return fleet.waiting;
  if (name === "fleet_readiness") return fleet.enough;
  if (name === "fleet_risk" || name === "fleet_income")
    return fleet.size * depotCriterion(name.replace("fleet_", ""), ratio, fleet);
  return fleet.active * ratio + (name === "readiness" ? fleet.standby : name === "income" ? -fleet.overheads : 0);
}

/** Beside a largest term of 1 this adds nothing, and the next would underflow. */
const NEGLIGIBLE_TERM = 1e-300;

/** P(`needed` of `size` independent objects are ready), summed outwards from the largest term, so none overflows. */
function fleetReadiness(chance, size, needed) {
  if (needed > size) return 0;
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

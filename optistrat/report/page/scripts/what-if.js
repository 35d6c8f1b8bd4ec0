// The what-if panel: a switch for every real decision, and the values that follow.

const STATES_AT_FIRST = 30;
const MOST_SIDE_BY_SIDE = 3;

const choosable = data.states
  .map(({ label, decisions }, state) => ({ state, label, decisions: decisions.filter((decision) => !decision.idle) }))
  .filter(({ decisions }) => decisions.length > 1);

let statesShown = STATES_AT_FIRST;

function decisionSwitch({ state, label, decisions }) {
  const taken = decisions.find(({ index }) => index === store.strategy[state]) ?? decisions[0];
  const change = (event) => decide(state, Number(event.target.value));
  const radio = ({ index, name }) => {
    const attributes = { name: `state-${state}`, value: index, "data-key": `${state}-${index}`, change };
    return html(
      "label",
      {},
      html("input", { type: "radio", checked: index === taken.index, ...attributes }),
      html("span", {}, name),
    );
  };
  const option = ({ index, name }) => html("option", { value: index, selected: index === taken.index }, name);
  const control =
    decisions.length <= MOST_SIDE_BY_SIDE
      ? html("div", { class: "switch", role: "radiogroup", "aria-label": label }, decisions.map(radio))
      : html("select", { "aria-label": label, "data-key": state, change }, decisions.map(option));
  const described = taken.index || decisions.length > 2 ? taken : decisions[1];
  return html(
    "div",
    { class: taken.index ? "decision changed" : "decision", "data-state": state },
    html("p", {}, html("b", {}, label), html("small", {}, `${described.name}: ${described.words.join(", ")}`)),
    control,
  );
}

function drawDecisions() {
  const sought = byId("search").value.trim().toLowerCase();
  const found = choosable.filter(({ label }) => label.toLowerCase().includes(sought));
  const none = html(
    "p",
    { class: "note" },
    sought ? "No state with a choice has that name." : "This model has no choice to make.",
  );
  refill(byId("decisions"), found.length ? found.slice(0, statesShown).map(decisionSwitch) : none);
  byId("more-decisions").hidden = found.length <= statesShown;
  byId("more-decisions").textContent = `Show more (${fixed(found.length - statesShown, 0)} left)`;
}

function reading(criterion) {
  const { change, word } = trendOf(store.point, criterion);
  const budget = criterion === income && data.budget && change && Number((change * data.budget.factor).toPrecision(3));
  return html(
    "div",
    {},
    html("small", {}, criterion.short, html("span", { class: "aside" }, criterion.unit && ` (${criterion.unit})`)),
    html("strong", {}, valueOf(store.point, criterion)),
    html("small", { class: word }, change ? [signed(change), word].filter(Boolean).join(", ") : "as the baseline"),
    Boolean(budget) &&
      html("small", { class: "aside" }, `${signed(budget, Math.abs(budget) < 100 ? 2 : 0)} ${data.budget.words}`),
  );
}

function fleetReading() {
  const { needed, size } = data.fleet;
  const chance = fleetReadiness(measure(store.point, readiness));
  return html(
    "div",
    { class: "aside" },
    html("small", {}, "Fleet readiness"),
    html("strong", {}, html("data", { value: chance, id: "fleet-readiness" }, fixed(chance, 4))),
    html("small", {}, `at least ${fixed(needed, 0)} of ${fixed(size, 0)} ready`),
  );
}

function drawReadout() {
  const { point } = store;
  const hazards = criteria.filter((criterion) => criterion.limits && criterion !== judged);
  const unacceptable = hazards.filter((criterion) => categoryOf(point, criterion, store.limits) === "unacceptable");
  const names = unacceptable.slice(0, 5).map((criterion) => criterion.short);
  const more = unacceptable.length > 5 ? ` and ${unacceptable.length - 5} more` : "";
  refill(
    byId("readout"),
    html(
      "p",
      {},
      html("b", {}, fullName(point)),
      verdictBadge(point),
      names.length > 0 && html("small", { id: "unacceptable-hazards" }, `Unacceptable: ${names.join(", ")}${more}`),
    ),
    html("div", { class: "readings" }, headlineCriteria.map(reading), data.fleet && fleetReading()),
  );
}

function startWhatIf() {
  byId("search-box").hidden = choosable.length <= STATES_AT_FIRST;
  byId("search").addEventListener("input", drawDecisions);
  byId("more-decisions").addEventListener("click", () => {
    statesShown *= 3;
    drawDecisions();
  });
  byId("from-recommended").addEventListener("click", () => select(recommended));
  byId("from-baseline").addEventListener("click", () => select(baseline));
  watch(["strategy"], drawDecisions);
  watch(["point", "limits"], drawReadout);
}

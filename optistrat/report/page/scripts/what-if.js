// The what-if panel: a switch for every decision, interval, number of bays and size, and the values that follow.

const CHOICES_AT_FIRST = 30;
const MOST_SIDE_BY_SIDE = 3;

/** The depot's few choices come first, so that a long list of states and parts cannot hide them. */
const choosable = data.choices
  .map((choice, node) => ({ ...choice, node, options: choice.options.filter((option) => !option.idle) }))
  .filter(({ options }) => options.length > 1)
  .sort((a, b) => ["bays", "size"].includes(b.kind) - ["bays", "size"].includes(a.kind));

let choicesShown = CHOICES_AT_FIRST;

function decisionSwitch({ node, label, kind, options }) {
  const taken = optionOf(node, store.strategy[node]).idle ? options[0] : optionOf(node, store.strategy[node]);
  const change = (event) => decide(node, Number(event.target.value));
  const radio = ({ index, name }) => {
    const attributes = { name: `state-${node}`, value: index, "data-key": `${node}-${index}`, change };
    return html(
      "label",
      {},
      html("input", { type: "radio", checked: index === taken.index, ...attributes }),
      html("span", {}, name),
    );
  };
  const item = ({ index, name }) =>
    html("option", { value: index, selected: index === taken.index }, name, kind !== "state" && !index && " (today)");
  const control =
    options.length <= MOST_SIDE_BY_SIDE
      ? html("div", { class: "switch", role: "radiogroup", "aria-label": label }, options.map(radio))
      : html("select", { "aria-label": label, "data-key": node, change }, options.map(item));
  const described = taken.index || options.length > 2 || kind !== "state" ? taken : options[1];
  const remark = kind === "state" ? `${described.name}: ${described.words.join(", ")}` : described.words.join(", ");
  return html(
    "div",
    { class: taken.index ? "decision changed" : "decision", "data-state": node },
    html("p", {}, html("b", {}, label), html("small", {}, remark)),
    control,
  );
}

function drawDecisions() {
  const sought = byId("search").value.trim().toLowerCase();
  const found = choosable.filter(({ label }) => label.toLowerCase().includes(sought));
  const none = html(
    "p",
    { class: "note" },
    sought ? "Nothing with a choice has that name." : "There is nothing to change here.",
  );
  refill(byId("decisions"), found.length ? found.slice(0, choicesShown).map(decisionSwitch) : none);
  byId("more-decisions").hidden = found.length <= choicesShown;
  byId("more-decisions").textContent = `Show more (${fixed(found.length - choicesShown, 0)} left)`;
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
  const chance = fleetReadiness(measure(store.point, readiness), size, needed);
  return html(
    "div",
    { class: "aside" },
    html("small", {}, "Fleet readiness"),
    html("strong", {}, html("data", { value: chance, id: "fleet-readiness" }, fixed(chance, 4))),
    html("small", {}, `at least ${fixed(needed, 0)} of ${fixed(size, 0)} ready`),
  );
}

function workshopReading({ label, bays, busy, wait }) {
  return html(
    "li",
    {},
    `${label}: ${counted(bays, "bay")}, busy `,
    html("data", { value: busy, class: "busy" }, `${fixed(100 * busy, 0)}%`),
    " of the time; a job waits ",
    html("data", { value: wait, class: "wait" }, number(wait, 2)),
    ` ${data.timeUnits} on average.`,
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
    data.depot?.workshops.length > 0 &&
      html("ul", { id: "workshop-readings" }, evaluate(store.strategy).fleet.workshops.map(workshopReading)),
    !point.values.every(Number.isFinite) &&
      html("p", { class: "worse" }, "This strategy has no long-run figures: it ends where no time passes."),
  );
}

function startWhatIf() {
  byId("search-box").hidden = choosable.length <= CHOICES_AT_FIRST;
  byId("search").addEventListener("input", drawDecisions);
  byId("more-decisions").addEventListener("click", () => {
    choicesShown *= 3;
    drawDecisions();
  });
  byId("from-recommended").addEventListener("click", () => select(recommended));
  byId("from-baseline").addEventListener("click", () => select(baseline));
  watch(["strategy"], drawDecisions);
  watch(["point", "limits"], drawReadout);
}

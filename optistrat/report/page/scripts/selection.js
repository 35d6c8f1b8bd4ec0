// The panel beside the chart: the selected strategy's values and its changes from the baseline.

const CHANGES_AT_FIRST = 12;
const MOST_CHANGES_IN_FULL = 16;

/** A criterion's difference from the baseline, with "better" or "worse" where that is known. */
function trendOf(point, criterion) {
  const before = measure(baseline, criterion);
  const difference = measure(point, criterion) - before;
  const change = Math.abs(difference) > NO_CHANGE * Math.abs(before) ? difference : 0;
  return { change, word: ["worse", "", "better"][Math.sign(change * criterion.better) + 1] };
}

const valueOf = (point, criterion) =>
  html(
    "data",
    { value: measure(point, criterion), "data-criterion": criterion.name },
    number(measure(point, criterion)),
  );

function verdictBadge(point) {
  const { limits } = store;
  return (
    hasVerdict(point, limits) && html("span", { class: `badge ${toneOf(point, limits)}` }, verdictOf(point, limits))
  );
}

function criterionRow(point, criterion) {
  const { change, word } = trendOf(point, criterion);
  const category = criterion.limits && categoryOf(point, criterion, store.limits);
  return html(
    "tr",
    {},
    html("th", { scope: "row", title: criterion.label }, criterion.short, " ", html("small", {}, criterion.unit)),
    html(
      "td",
      { class: "numeric" },
      valueOf(point, criterion),
      category && html("small", { class: category }, category),
    ),
    html("td", { class: `numeric ${word}` }, change ? signed(change) : "0", html("small", {}, word)),
  );
}

function drawSelected() {
  const { point } = store;
  const titles = ["", "Value", "From baseline"];
  refill(
    byId("selected"),
    html("h3", {}, fullName(point)),
    verdictBadge(point),
    html("p", { class: "note" }, data.roles.find((role) => role.row === point.row)?.meaning),
    html(
      "table",
      {},
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          titles.map((title) => html("th", { scope: "col", class: "numeric" }, title)),
        ),
      ),
      html(
        "tbody",
        {},
        headlineCriteria.map((criterion) => criterionRow(point, criterion)),
      ),
    ),
  );
}

function changeItem(node) {
  const { label, kind } = data.choices[node];
  const { name, words } = optionOf(node, store.strategy[node]);
  if (kind !== "state") return html("li", {}, `${label}: ${optionOf(node, 0).name} → ${name}`);
  const detail = words.slice(0, 1).flatMap((text) => [", ", html("span", {}, text)]);
  return html("li", { title: words.join(", ") }, `${label}: ${name}`, detail);
}

function drawChanges(unfolded = false) {
  const { nodes, ranked } = changedNodes(store.strategy);
  const most = unfolded || nodes.length <= MOST_CHANGES_IN_FULL ? Infinity : CHANGES_AT_FIRST;
  const order = ranked && nodes.length > 1 ? ", the most helpful first" : "";
  const showAll = () => {
    drawChanges(true);
    byId("selected-changes").querySelector("ol").focus();
  };
  refill(
    byId("selected-changes"),
    html("h4", {}, nodes.length ? counted(nodes.length, "change") + order : "No changes from the baseline"),
    html("ol", unfolded ? { class: "long", tabindex: 0 } : {}, nodes.slice(0, most).map(changeItem)),
    nodes.length > most && html("button", { click: showAll }, `Show all ${fixed(nodes.length, 0)}`),
  );
}

function drawPicks() {
  const button = ({ row, title, meaning }) => {
    const pressed = String(isSelected(points[row]));
    const attributes = { "data-key": title, "aria-pressed": pressed, title: meaning, click: () => select(points[row]) };
    return html("button", attributes, title);
  };
  refill(byId("picks"), data.roles.map(button));
}

function startSelection() {
  watch(["point"], drawPicks);
  watch(["point", "limits"], drawSelected);
  watch(["strategy"], drawChanges);
}

// The sortable table of strategies, a page at a time.

const PAGE_ROWS = 30;
const TONE_ORDER = ["acceptable", "tolerable", "unacceptable"];

const listing = { column: 0, descending: false, page: 0 };

const tableColumns = [
  {
    title: "Strategy",
    key: (point) => point.place,
    cell: (point) => [
      html("button", { class: "link", "data-key": `row-${point.row}`, click: () => select(point) }, shortName(point)),
      point.roles.slice(point.place ? 0 : 1).map((role) => html("span", { class: "tag" }, role)),
      isSelected(point) && html("a", { href: "#picks", class: "on-screen" }, "see its changes"),
    ],
  },
  ...headlineCriteria.map((criterion) => ({
    title: criterion.short,
    unit: criterion.unit,
    numeric: true,
    key: (point) => measure(point, criterion),
    cell: (point) => [number(measure(point, criterion))],
  })),
  { title: "Changes", numeric: true, key: (point) => point.changes, cell: (point) => [fixed(point.changes, 0)] },
  ...data.chances.map(({ title, unit, rows }) => ({
    title,
    unit,
    numeric: true,
    key: (point) => rows[point.row]?.[0] ?? -1,
    cell: (point) => [rows[point.row]?.[1] ?? "not assessed"],
  })),
  {
    title: "Against the limits",
    key: (point) => TONE_ORDER.indexOf(toneOf(point, store.limits)),
    cell: (point) => [verdictOf(point, store.limits)],
  },
];

function listedPoints() {
  const { key } = tableColumns[listing.column];
  const sign = listing.descending ? -1 : 1;
  return (byId("only-within").checked ? points.filter((point) => withinLimits(point, store.limits)) : points)
    .map((point) => [sign * key(point), point])
    .sort((a, b) => a[0] - b[0])
    .map(([, point]) => point);
}

function headerCell({ title, unit, numeric }, column) {
  const sorted = listing.column === column;
  const sort = () => relist({ column, descending: sorted && !listing.descending, page: 0 });
  return html(
    "th",
    {
      scope: "col",
      class: numeric && "numeric",
      "aria-sort": sorted && (listing.descending ? "descending" : "ascending"),
    },
    html("button", { "data-key": `sort-${column}`, click: sort }, title),
    unit && html("small", {}, unit),
  );
}

function tableRow(point) {
  return html(
    "tr",
    { class: toneOf(point, store.limits), "aria-current": isSelected(point) && "true", "data-row": point.row },
    tableColumns.map(({ cell, numeric }) => html("td", { class: numeric && "numeric" }, ...cell(point))),
  );
}

function relist(changes = {}) {
  Object.assign(listing, changes);
  const listed = listedPoints();
  const pages = Math.max(1, Math.ceil(listed.length / PAGE_ROWS));
  listing.page = Math.min(listing.page, pages - 1);
  const first = listing.page * PAGE_ROWS;
  const shown = listed.slice(first, first + PAGE_ROWS);
  refill(
    byId("strategy-table"),
    html("thead", {}, html("tr", {}, tableColumns.map(headerCell))),
    html("tbody", {}, shown.map(tableRow)),
  );
  const range = `Rows ${fixed(first + 1, 0)} to ${fixed(first + shown.length, 0)} of ${fixed(listed.length, 0)}`;
  byId("table-range").textContent = shown.length ? range : "No strategy listed is within the limits.";
  byId("table-pages").hidden = pages === 1;
  byId("earlier-rows").disabled = listing.page === 0;
  byId("later-rows").disabled = listing.page === pages - 1;
}

/** Turn to the page that holds the selected strategy. */
function followSelection() {
  const at = listedPoints().findIndex(isSelected);
  relist(at < 0 ? {} : { page: Math.floor(at / PAGE_ROWS) });
}

function startTable() {
  byId("only-within").addEventListener("change", () => relist({ page: 0 }));
  byId("earlier-rows").addEventListener("click", () => relist({ page: listing.page - 1 }));
  byId("later-rows").addEventListener("click", () => relist({ page: listing.page + 1 }));
  watch(["limits"], relist);
  watch(["point"], followSelection);
}

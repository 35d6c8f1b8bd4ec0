// The chart: drawing it, and what the pointer, the keys and its buttons do.

const HOVER_REACH = 24;
const PRINTED_WIDTH = 700;

let frame = null;

function drawChart(width = byId("plot").clientWidth) {
  const height = Math.round(Math.min(470, Math.max(330, 0.62 * width)));
  frame = frameOf(Math.max(width, 240), height);
  byId("chart").setAttribute("viewBox", `0 0 ${Math.max(width, 240)} ${height}`);
  refill(
    byId("layers"),
    bandsOf(frame),
    axesOf(frame),
    regionOf(frame),
    linesOf(frame),
    dotsOf(frame),
    highlightsOf(frame),
  );
  refill(byId("legend"), legendOf());
  byId("beyond").textContent = outOfView(frame);
}

function pointerPixels(event) {
  const box = byId("chart").getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function pointNear(event, reach) {
  const [left, top] = pointerPixels(event);
  const distance = (point) => {
    const [cx, cy] = pixelsOf(point, frame);
    return Math.hypot(cx - left, cy - top);
  };
  const near = points.filter((point) => (!point.place || inView(point, frame)) && distance(point) <= reach);
  return leastBy(near, distance);
}

function showTip(point) {
  const tip = byId("tip");
  tip.hidden = !point;
  byId("chart").classList.toggle("over-dot", Boolean(point));
  if (!point) return;
  const shown = new Set([...headlineCriteria, view.x.criterion, view.y.criterion]);
  refill(
    tip,
    html("strong", {}, fullName(point)),
    [...shown].map((criterion) =>
      html("p", {}, html("span", {}, titled(criterion)), number(measure(point, criterion))),
    ),
    hasVerdict(point, store.limits) &&
      html("p", { class: toneOf(point, store.limits) }, verdictOf(point, store.limits)),
  );
  const [cx, cy] = pixelsOf(point, frame);
  tip.style.left = `${Math.max(0, Math.min(cx - tip.offsetWidth / 2, byId("plot").clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${cy > tip.offsetHeight + 18 ? cy - tip.offsetHeight - 16 : cy + 18}px`;
}

function listenToPointer(chart) {
  let dragged = null;
  chart.addEventListener("pointerdown", (event) => {
    const name = event.target.dataset.limit;
    const grabs = name && event.pointerType !== "touch" && !pointNear(event, 7);
    dragged = grabs ? { name, axis: event.target.classList.contains("across") ? 0 : 1 } : null;
    if (dragged) chart.setPointerCapture(event.pointerId);
  });
  chart.addEventListener("pointermove", (event) => {
    if (!dragged || !event.buttons) return showTip(pointNear(event, event.target.dataset.limit ? 7 : HOVER_REACH));
    const scale = [frame.x, frame.y][dragged.axis];
    const value = Math.min(scale.high, Math.max(scale.low, scale.valueAt(pointerPixels(event)[dragged.axis])));
    const { places } = roundStep((scale.high - scale.low) / 200);
    moveLimit(dragged.name, allowedLimit(dragged.name, Number(value.toFixed(places))));
  });
  chart.addEventListener("pointerleave", () => showTip(null));
  chart.addEventListener("click", (event) => {
    const point = !dragged && pointNear(event, HOVER_REACH);
    if (point) select(point);
    showTip(point);
  });
}

/** The arrow keys step through the strategies from left to right. */
function stepThrough(event) {
  const leap = Math.ceil(points.length / 20);
  const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: leap, PageDown: -leap };
  const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
  if (event.key === "Escape") showTip(null);
  if (!step) return;
  event.preventDefault();
  const across = (point) => measure(point, view.x.criterion);
  const ordered = [...points].sort((a, b) => across(a) - across(b));
  const at = ordered.findIndex(isSelected);
  const from = at >= 0 ? at : ordered.filter((point) => across(point) < across(store.point)).length - (step > 0);
  select(ordered[Math.max(0, Math.min(ordered.length - 1, from + step))]);
  showTip(store.point);
}

function startChart() {
  const pickers = [byId("across"), byId("up")];
  const redrawAfter = (change) => () => {
    change();
    drawChart();
  };
  const fit = (reach) => fitView(...pickers.map((picker) => criteria[picker.value]), reach);
  firstAxes().forEach((shown, i) => {
    pickers[i].append(...criteria.map(({ column, label }) => html("option", { value: column }, label)));
    pickers[i].value = shown.column;
    pickers[i].addEventListener("change", redrawAfter(fit));
  });
  byId("zoom-in").addEventListener(
    "click",
    redrawAfter(() => zoomView(2, store.point)),
  );
  byId("zoom-out").addEventListener(
    "click",
    redrawAfter(() => zoomView(0.5, store.point)),
  );
  byId("fit-front").addEventListener(
    "click",
    redrawAfter(() => fit(0)),
  );
  byId("fit-all").addEventListener(
    "click",
    redrawAfter(() => fit(Infinity)),
  );
  listenToPointer(byId("chart"));
  byId("chart").addEventListener("keydown", stepThrough);
  byId("chart").addEventListener("blur", () => showTip(null));
  fit();
  watch(["point", "limits"], () => drawChart());
  addEventListener("resize", () => drawChart());
  addEventListener("beforeprint", () => drawChart(PRINTED_WIDTH));
  addEventListener("afterprint", () => drawChart());
}

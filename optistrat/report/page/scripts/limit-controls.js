// The sliders that move the limits, and which strategy is best under them.

const isFloor = (name) => name === "required" || name === "fleet";

const allowedLimit = (name, value) => (isFloor(name) ? Math.min(1, Math.max(0, value)) : value);

/** A slider over the front's range, and a box that takes any value or none. */
function limitControl(name, label, criterion) {
  const [low, high] = fittedRange(criterion, NEAR).map((end) => allowedLimit(name, end));
  const { step, places } = roundStep((high - low) / 100);
  const [min, max] = [Math.floor(low / step), Math.ceil(high / step)].map((steps) => (steps * step).toFixed(places));
  const slider = html("input", { type: "range", min, max, step: step.toFixed(places), "aria-label": label });
  const box = html("input", { type: "number", step: "any", id: `limit-${name}`, placeholder: "none" });
  const show = () => {
    const value = store.limits[name];
    box.value = value === null ? "" : Number(value.toPrecision(7));
    slider.value = value ?? (isFloor(name) ? min : max);
    slider.setAttribute("aria-valuetext", value === null ? "none" : number(value));
  };
  slider.addEventListener("input", () => moveLimit(name, Number(slider.value)));
  box.addEventListener("change", () =>
    moveLimit(name, box.value === "" ? null : allowedLimit(name, Number(box.value))),
  );
  watch(["limits"], show);
  return html("div", { class: `limit-control ${isFloor(name) ? "required" : name}` }, html("label", { for: box.id }, label), slider, box);
}

function pickButton(key, point) {
  const shown = [judged, fleetReady ?? readiness, ...(data.leadsWithRichest ? [income] : [])];
  const values = shown.map((criterion) => `${criterion.short} ${number(measure(point, criterion))}`);
  const button = html("button", { class: "link", "data-key": key, click: () => select(point) }, shortName(point));
  return html("li", { id: `best-${key}` }, `${ruleName(key)}: `, button, ` (${values.join(", ")})`);
}

function missWords(point) {
  const missed = shortfalls(point, store.limits);
  const parts = [
    missed.risk && `its risk is ${number(missed.risk)} too high`,
    missed.readiness && `its readiness is ${number(missed.readiness)} too low`,
    missed.fleet && `its fleet readiness is ${number(missed.fleet)} too low`,
  ];
  return html("li", {}, `${capitalised(parts.filter(Boolean).join(" and "))}.`);
}

function standingWords(count) {
  const where = data.sampled ? "in this sample of the front" : "on the front";
  if (!front.length) return "There is no front to hold against the limits.";
  if (!anyLimit(store.limits)) return "No limits are set. Move a slider or type a value to try one.";
  if (!count) return `No strategy ${where} is within these limits.`;
  return `Within these limits: ${fixed(count, 0)} of ${counted(front.length, "strategy", "strategies")} ${where}.`;
}

function drawStandings() {
  const { within, nearest } = store.standings;
  const found = ["richest", "safest", "readiest"].filter((rule) => store.standings[rule]);
  const picks = found.map((rule) => pickButton(rule, store.standings[rule]));
  const miss = nearest ? [pickButton("nearest", nearest), missWords(nearest)] : [];
  refill(byId("standings"), html("strong", {}, standingWords(within.length)), html("ul", {}, picks, miss));
  byId("reset-limits").disabled = !limitsMoved();
  byId("limits-moved").hidden = !limitsMoved();
}

function startLimitControls() {
  const risk = judged.short.replace("Risk", "risk");
  const unit = judged.unit ? ` (${judged.unit})` : "";
  byId("limit-controls").append(
    limitControl("acceptable", `Acceptable ${risk}${unit}`, judged),
    limitControl("tolerable", `Tolerable ${risk}${unit}`, judged),
    limitControl("required", "Required readiness", readiness),
    ...(fleetReady ? [limitControl("fleet", "Required fleet readiness", fleetReady)] : []),
  );
  byId("reset-limits").addEventListener("click", () => setLimits(data.limits));
  watch(["limits"], drawStandings);
}

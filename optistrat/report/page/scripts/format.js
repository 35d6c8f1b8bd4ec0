// Numbers as people read them. `number` follows optistrat.report.plain.tables.figure.

const formats = new Map();

function fixed(value, places) {
  if (!formats.has(places)) {
    formats.set(
      places,
      new Intl.NumberFormat("en-US", { minimumFractionDigits: places, maximumFractionDigits: places }),
    );
  }
  return formats
    .get(places)
    .format(value + 0)
    .replace("-", "−");
}

function number(value, decimals = 4) {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return "n/a";
  const usual = size < 100 ? decimals : size < 10000 ? Math.min(decimals, 2) : 0;
  const places = size && size < 0.5 * 10 ** -decimals ? 1 - Math.floor(Math.log10(size)) : usual;
  return places > 7 || size >= 1e15 ? value.toExponential(1).replaceAll("-", "−") : fixed(value, places);
}

const signed = (value, decimals) => (value > 0 ? "+" : "") + number(value, decimals);

const counted = (count, noun, plural = `${noun}s`) => `${fixed(count, 0)} ${count === 1 ? noun : plural}`;

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The largest of 1, 2 or 5 times a power of ten that is at most `size`, and the decimal places that it needs. */
function roundStep(size) {
  const exponent = Math.floor(Math.log10(size));
  const step = [5, 2, 1].find((factor) => factor * 10 ** exponent <= size * (1 + 1e-9)) * 10 ** exponent;
  return { step, places: Math.min(20, Math.max(0, -exponent)) };
}

// Numbers as people read them. `number` follows optistrat.wording.figure.

/** Values this close, relative to their size, are one value reached by sums in different orders. */
const SAME_VALUE = 1e-9;
/** A difference this small, relative to the value, is the rounding of a subtraction and no change. */
const NO_CHANGE = 1e-12;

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
  const small = size > 0 && size < (decimals > 1 ? 10 ** (1 - decimals) : 0.5 * 10 ** -decimals);
  if (!small && size < 1e15) return fixed(value, usual);
  const rounded = Number(value.toPrecision(small && decimals <= 2 ? 2 : 3));
  if (small && Math.abs(rounded) >= 1e-6) return fixed(rounded, Math.max(decimals, `${rounded}`.split(".")[1].length));
  return rounded
    .toExponential()
    .replace(/e-(\d)$/, "e-0$1")
    .replaceAll("-", "−");
}

const signed = (value, decimals) => (value > 0 ? "+" : "") + number(value, decimals);

const counted = (count, noun, plural = `${noun}s`) => `${fixed(count, 0)} ${count === 1 ? noun : plural}`;

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The largest of 1, 2 or 5 times a power of ten that is at most `size`, and the decimal places that it needs. */
function roundStep(size) {
  const exponent = Math.floor(Math.log10(size));
  const step = [5, 2, 1].find((factor) => factor * 10 ** exponent <= size * (1 + SAME_VALUE)) * 10 ** exponent;
  return { step, places: Math.min(20, Math.max(0, -exponent)) };
}

import { InputError } from "../../base/errors.ts";
import { type Note, note } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { square } from "../../math/elementary.ts";
import { gammaTail } from "../../math/special.ts";
import { sum } from "../../math/summary.ts";

type SerialIntervalInput = { mean: number; sd: number } | readonly number[];

export interface SerialInterval {
  /** The chance of 0, 1, 2, … days. */
  chances: readonly number[];
  mean: number;
  sd: number;
  assumed: boolean;
}

/** COVID-19 early in 2020 (Nishiura et al. 2020). */
const ASSUMED = { mean: 4.7, sd: 2.9 };
const NEGLIGIBLE_TAIL = 1e-13;
const LONGEST_DAYS = 1000;
/** Published vectors are rounded, and sum to 1 only this closely. */
const SUM_TOLERANCE = 0.01;

/** One day plus a gamma, shared between neighbouring days by distance (Cori et al. 2013, web appendix 11). */
function discretise(mean: number, sd: number): number[] {
  const shape = square((mean - 1) / sd);
  const scale = square(sd) / (mean - 1);
  // The gamma's expected excess over x, whose second difference is the chance of a day.
  const excess = (x: number): number =>
    x <= 0 ? mean - 1 - x : (mean - 1) * gammaTail(shape + 1, x / scale) - x * gammaTail(shape, x / scale);
  const chances = [0];
  let [before, here] = [excess(-1), excess(0)];
  for (let day = 1; day <= LONGEST_DAYS && before > NEGLIGIBLE_TAIL; day++) {
    const after = excess(day);
    chances.push(Math.max(0, before - 2 * here + after));
    [before, here] = [here, after];
  }
  return chances;
}

function fromChances(chances: readonly number[]): SerialInterval {
  const total = sum(chances);
  const refuse = (message: string): InputError =>
    new InputError("invalid-input", message, { field: "serialInterval" });
  if (chances.length <= 2 && chances[0] > 1) {
    const [mean, sd = mean / 2] = chances;
    throw refuse(`serialInterval needs its mean and sd by name, such as {"mean":${mean},"sd":${sd}}.`);
  }
  if (chances[0] !== 0) {
    throw refuse(
      "serialInterval lists the chances of 0, 1, 2, … days, and the first must be 0. Put a 0 in front.",
    );
  }
  if (Math.abs(total - 1) > SUM_TOLERANCE) {
    throw refuse(`The chances in serialInterval sum to ${formatNumber(total)}. Scale them to sum to 1.`);
  }
  const mean = sum(chances.map((chance, day) => chance * day)) / total;
  const variance = sum(chances.map((chance, day) => chance * square(day - mean))) / total;
  return { chances, mean, sd: Math.sqrt(variance), assumed: false };
}

const ASSUMED_INTERVAL = { ...ASSUMED, chances: discretise(ASSUMED.mean, ASSUMED.sd), assumed: true };

export function resolveSerialInterval(given?: SerialIntervalInput): SerialInterval {
  if (given === undefined) return ASSUMED_INTERVAL;
  if (!("mean" in given)) return fromChances(given);
  return { ...given, chances: discretise(given.mean, given.sd), assumed: false };
}

export function serialIntervalNotes({ assumed, mean, sd }: SerialInterval): Note[] {
  const message = `Rt assumes a serial interval of ${mean} days (sd ${sd}), as for COVID-19. For another disease set serialInterval: a longer one puts Rt further from 1.`;
  return assumed ? [note("assumed-serial-interval", message)] : [];
}

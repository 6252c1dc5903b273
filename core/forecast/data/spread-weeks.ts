import { exp, log } from "../../math/elementary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";

/** Keeps the ratio of two weeks finite when one has no cases. */
const HALF_A_CASE = 0.5;

function dailyRatio(from: number | undefined, to: number | undefined): number | undefined {
  if (from === undefined || to === undefined) return undefined;
  return exp(log((to + HALF_A_CASE) / (from + HALF_A_CASE)) / WEEK);
}

/**
 * Writes the shares of a week's days, which sum to 1, when counts change exponentially between the middles of
 * weeks. A neighbour that is not known continues the other's slope. `weekdayFactors` multiply the shares.
 */
export function dayShares(
  before: number | undefined,
  total: number,
  after: number | undefined,
  shares: Float64Array,
  weekdayFactors?: Float64Array,
): void {
  const into = dailyRatio(before, total);
  const onward = dailyRatio(total, after);
  const back = 1 / (into ?? onward ?? 1);
  const forth = onward ?? into ?? 1;
  shares[3] = 1;
  for (let offset = 1; offset <= 3; offset++) {
    shares[3 - offset] = shares[4 - offset] * back;
    shares[3 + offset] = shares[2 + offset] * forth;
  }
  let sum = 0;
  for (let day = 0; day < WEEK; day++) {
    if (weekdayFactors) shares[day] *= weekdayFactors[day];
    sum += shares[day];
  }
  for (let day = 0; day < WEEK; day++) shares[day] /= sum;
}

/** Smooth daily counts that add up to the weekly ones. */
export function spreadWeeks(weeks: Float64Array): Float64Array {
  const days = new Float64Array(weeks.length * WEEK);
  const shares = new Float64Array(WEEK);
  weeks.forEach((total, week) => {
    dayShares(weeks[week - 1], total, weeks[week + 1], shares);
    for (let day = 0; day < WEEK; day++) days[week * WEEK + day] = total * shares[day];
  });
  return days;
}

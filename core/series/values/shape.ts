/** The features of a series that tell running totals from new counts. */

import { log, square } from "../../math/elementary.ts";
import { mean } from "../../math/summary.ts";

/** New counts that grow more slowly than this per step are noisy enough to fall now and then. */
const SLOW_GROWTH = 0.1;
const QUICKER = 1.2;
/** Below this, counts are too noisy to give a rate of growth. */
const LEAST_FOR_RATE = 20;
/** Growth is steady if its rates over three stretches lie within this factor. */
const STEADY = 1.4;
/** Per step. */
const SLOWEST_OUTBREAK = 0.04;
/** Counts that grow more slowly would have to be in the tens of thousands never to fall. */
const SLOWEST_VISIBLE = 0.01;
/** The variance that a sample of counts shows, as a multiple of Poisson's. A running total mostly has far less. */
const COUNT_NOISE = { least: 0.25, most: 3 };

export interface Shape {
  /** Counted from the first value above zero. */
  steps: number;
  rises: number;
  falls: number;
  /** Whether it falls on three steps in a row, as no corrections do. */
  declines: boolean;
  gained: number;
  lost: number;
  /** Rises that are smaller than the one before, and larger ones after those. */
  easings: number;
  rebounds: number;
  /** Whether the later half of the steps gains clearly more than the earlier. */
  quickens: boolean;
  /** Whether it grows at a steady rate, with the noise of counts. */
  compounds: boolean;
  /** The same, if more slowly or more noisily than settles it. */
  mayCompound: boolean;
  /** Steps of slow growth after the first easing. */
  slowSteps: number;
  /** Steps without change, and those of them that come after a rise of more than one. */
  standstills: number;
  pauses: number;
}

function growthOf(all: readonly number[]): Pick<Shape, "compounds" | "mayCompound"> {
  const values = all.slice(all.findLastIndex((value) => value < LEAST_FOR_RATE) + 1);
  const third = Math.floor((values.length - 1) / 3);
  if (third < 2) return { compounds: false, mayCompound: false };
  const logs = values.map(log);
  const at = (thirdsBack: number): number => logs[logs.length - 1 - thirdsBack * third];
  const rates = [0, 1, 2].map((back) => (at(back) - at(back + 1)) / third);
  // The second difference of the logarithms of Poisson counts has variance 6 / count.
  const noise = mean(
    values
      .slice(1, -1)
      .map((value, index) => (square(logs[index] - 2 * logs[index + 1] + logs[index + 2]) * value) / 6),
  );
  const slowest = Math.min(...rates);
  const isSteady = Math.max(...rates) <= STEADY * slowest && noise >= COUNT_NOISE.least;
  // Noise in a count is undone by the next step, whereas a running total keeps it.
  const usualRate = mean(rates);
  const surprises = logs.slice(1).map((level, index) => level - logs[index] - usualRate);
  const isUndone = mean(surprises.slice(1).map((surprise, index) => surprise * surprises[index])) < 0;
  return {
    compounds: isSteady && slowest >= SLOWEST_OUTBREAK && noise <= COUNT_NOISE.most,
    mayCompound: isSteady && slowest >= SLOWEST_VISIBLE && isUndone,
  };
}

export function shapeOf(all: readonly number[]): Shape {
  const values = all.slice(Math.max(0, all.findIndex((value) => value > 0) - 1));
  const changes = values.slice(1).map((value, index) => value - values[index]);
  const count = (test: (change: number, index: number) => boolean): number => changes.filter(test).length;
  // Rounding alone can make a steady rise vary by one, or a slow one stand still.
  const eases = (change: number, index: number): boolean => change >= 0 && change < changes[index - 1] - 1;
  const after = (found: number): number => (found < 0 ? Infinity : found);
  const [firstEasing, firstLeap] = [
    after(changes.findIndex(eases)),
    after(changes.findIndex((change) => change > 1)),
  ];
  const half = changes.length >> 1;
  const stands = (change: number, index: number): boolean => change === 0 && values[index] > 0;
  return {
    steps: changes.length,
    rises: count((change) => change > 0),
    falls: count((change) => change < 0),
    declines: changes.some((change, index) => change < 0 && changes[index + 1] < 0 && changes[index + 2] < 0),
    gained: changes.reduce((sum, change) => sum + Math.max(change, 0), 0),
    lost: changes.reduce((sum, change) => sum + Math.max(-change, 0), 0),
    easings: count(eases),
    rebounds: count((change, index) => index > firstEasing && change > changes[index - 1] + 1),
    quickens: values[changes.length] - values[changes.length - half] > QUICKER * (values[half] - values[0]),
    ...growthOf(values),
    slowSteps: count(
      (change, index) => index >= firstEasing && change >= 0 && change <= SLOW_GROWTH * values[index],
    ),
    standstills: count(stands),
    pauses: count((change, index) => index > firstLeap && stands(change, index)),
  };
}

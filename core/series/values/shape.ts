/** The features of a series that tell running totals from new counts. */

/** New counts that grow more slowly than this per step are noisy enough to fall now and then. */
const SLOW_GROWTH = 0.1;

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
  /** Steps of slow growth after the first easing. */
  slowSteps: number;
  /** Steps without change, and those of them that come after a rise of more than one. */
  standstills: number;
  pauses: number;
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
    slowSteps: count(
      (change, index) => index >= firstEasing && change >= 0 && change <= SLOW_GROWTH * values[index],
    ),
    standstills: count(stands),
    pauses: count((change, index) => index > firstLeap && stands(change, index)),
  };
}

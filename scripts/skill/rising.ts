/** How often `probabilityRising` points the right way: next week's total against the final total of the last. */

import { toTextTable } from "../../core/base/tables.ts";
import { readHistory } from "../../core/forecast/data/history.ts";
import { growthOf } from "../../core/forecast/growth.ts";
import { situationOf } from "../../core/forecast/model/situation.ts";
import { mean } from "../../core/math/summary.ts";
import { isoFromDay } from "../../core/series/calendar.ts";
import type { SkillSet } from "./sets.ts";

/** In smaller weeks chance hides the trend. */
const FEWEST_CASES = 200;
const BANDS = [0.5, 0.66, 0.8, 0.9, 0.95, 1];

function callsIn({ tasks }: SkillSet): { chance: number; isRight: boolean }[] {
  const finals = new Map(
    tasks.map(({ location, targets, observed }) => [location + targets[0], observed[0]]),
  );
  return tasks.flatMap(({ location, series, observed: [next] }) => {
    const history = readHistory(series);
    const last = finals.get(location + isoFromDay(history.lastDay)) ?? 0;
    if (next === null || last < FEWEST_CASES) return [];
    const rising = growthOf(situationOf(history)).probabilityRising;
    return [{ chance: Math.max(rising, 1 - rising), isRight: rising > 0.5 === next > last }];
  });
}

export function printRising(sets: readonly SkillSet[]): void {
  const calls = sets.flatMap(callsIn);
  const percent = (share: number): string => `${Math.round(100 * share)}%`;
  const rows = BANDS.slice(1).flatMap((upper, band) => {
    const within = calls.filter(({ chance }) => chance > BANDS[band] && chance <= upper);
    if (within.length === 0) return [];
    const [said, right] = [within.map(({ chance }) => chance), within.map(({ isRight }) => Number(isRight))];
    return [
      [
        `${percent(BANDS[band])} to ${percent(upper)}`,
        within.length,
        percent(mean(said)),
        percent(mean(right)),
      ],
    ];
  });
  console.log(
    `\nThe chance of rising, or of falling\n${toTextTable(["chance", "weeks", "mean", "came true"], rows)}`,
  );
}

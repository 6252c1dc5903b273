/** A synthetic epidemic for trying things out: one wave, and the rise of a second. No real place or disease. */

import { drawNegativeBinomial, drawPoisson } from "../math/draws.ts";
import { cos } from "../math/elementary.ts";
import { Random } from "../math/random.ts";
import { dayFromIso, isoFromDay, weekdayOf } from "../series/calendar.ts";
import type { Point } from "../series/types.ts";
import { STREAMS } from "./streams.ts";

export const EXAMPLE_POPULATION = 2_000_000;

const FIRST_DAY = dayFromIso("2025-03-02");
const DAYS = 301;
const LATENT_DAYS = 2.5;
const INFECTIOUS_DAYS = 3;
const IMMUNE_DAYS = 200;
const FIRST_INFECTIONS = 300;
const IMPORTS_PER_DAY = 15;
/** The basic reproduction number swings by this share over a cycle of this many days. */
const CONTACTS = { mean: 1.27, swing: 0.13, cycleDays: 230, highestDay: 25 };
const REPORTED_SHARE = 0.12;
/** Sunday first: few reports at the weekend, and a catch-up after it. */
const WEEKDAY_FACTORS = [0.55, 1.05, 1.3, 1.2, 1.12, 1.05, 0.73];
const REPORTING_SIZE = 80;
const DEATHS_PER_INFECTION = 0.003;
const DAYS_TO_DEATH = 16;

/** An SEIRS model in daily steps. */
function dailyInfections(): number[] {
  let exposed = FIRST_INFECTIONS;
  let infectious = FIRST_INFECTIONS;
  let immune = 0;
  return Array.from({ length: DAYS }, (_, day) => {
    const phase = (2 * Math.PI * (day - CONTACTS.highestDay)) / CONTACTS.cycleDays;
    const reproduction = CONTACTS.mean * (1 + CONTACTS.swing * cos(phase));
    const susceptibleShare = 1 - (exposed + infectious + immune) / EXAMPLE_POPULATION;
    const onsets = exposed / LATENT_DAYS;
    const recoveries = infectious / INFECTIOUS_DAYS;
    exposed += reproduction * susceptibleShare * recoveries + IMPORTS_PER_DAY - onsets;
    infectious += onsets - recoveries;
    immune += recoveries - immune / IMMUNE_DAYS;
    return onsets;
  });
}

export function exampleCounts(): { date: string; cases: number; deaths: number }[] {
  const random = new Random(STREAMS.example);
  const infections = dailyInfections();
  return infections.map((infected, index) => {
    const day = FIRST_DAY + index;
    const expected = infected * REPORTED_SHARE * WEEKDAY_FACTORS[weekdayOf(day)];
    return {
      date: isoFromDay(day),
      cases: drawNegativeBinomial(random, expected, REPORTING_SIZE),
      deaths: drawPoisson(random, DEATHS_PER_INFECTION * (infections[index - DAYS_TO_DEATH] ?? 0)),
    };
  });
}

/** The synthetic daily cases. */
export function exampleSeries(): Point[] {
  return exampleCounts().map(({ date, cases }) => ({ date, value: cases }));
}

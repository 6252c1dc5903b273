/** What the regression learns from: past forecast dates, each with what then happened. */

import { type History, readHistory, usableSpan } from "../../core/forecast/data/history.ts";
import { MODEL_WEEKS } from "../../core/forecast/model/distribution.ts";
import { type Neighbourhood, neighbourhoodOf, signalOf } from "../../core/forecast/model/neighbours.ts";
import { type Situation, situationOf } from "../../core/forecast/model/situation.ts";
import { Random } from "../../core/math/random.ts";
import { mean, sum } from "../../core/math/summary.ts";
import type { RegularSeries } from "../../core/series/types.ts";
import { groupBy, type SkillSet, weeksOf } from "./sets.ts";

interface Origin {
  location: string;
  /** Origins with the same key are forecast together. */
  round?: string;
  series: RegularSeries;
  observed: (number | null)[];
}

export interface Lesson {
  /** The set that it came from, and is left out with. */
  set: string;
  situation: Situation;
  neighbourhood?: Neighbourhood;
  observed: (number | null)[];
  /** The weights of its loss on ln(count + 1) and on counts. */
  logWeight: number;
  countWeight: number;
}

/**
 * A set's first series hold forecast dates from before the hub began. This many opening weeks are skipped, where
 * they are another set's targets (the first waves run to August 2020); `flu-2024-25` is not listed because
 * all its past is another's.
 */
const EARLIER_FROM_WEEK: Record<string, number> = {
  "flu-2023-24": 6,
  "covid-eu-cases-2021": 31,
  "covid-eu-deaths-2021": 31,
};
/** Earlier dates span a year or more against a hub's half, and weigh accordingly. */
const EARLIER_WEIGHT = 2;
/** Nobody forecasts a month with fewer cases. */
const FEWEST_CASES = 8;
/** This share of origins is seen again with its history cut to between these many weeks, to teach short series. */
const SHORTENED = { share: 0.8, fewestWeeks: 4, mostWeeks: 52 };
/** On counts, a place weighs (its usual error + 3) to this power: large places count more, but do not decide alone. */
const SIZE_POWER = -0.75;

function earlierOrigins({ name, tasks }: SkillSet): Origin[] {
  return groupBy(tasks, ({ location }) => location).flatMap(([{ location, series }]) => {
    const { weeks, lastDay } = readHistory(series);
    const origins: Origin[] = [];
    for (let known = EARLIER_FROM_WEEK[name] ?? Infinity; known + MODEL_WEEKS <= weeks.length; known++) {
      if (sum(weeks.subarray(known - MODEL_WEEKS, known)) < FEWEST_CASES) continue;
      const dropped = weeks.length - known;
      const observed = [...weeks.subarray(known, known + MODEL_WEEKS)];
      origins.push({
        location,
        round: `${lastDay - 7 * dropped}`,
        series: weeksOf(series, known, dropped),
        observed,
      });
    }
    return origins;
  });
}

function shortenedCopies(origins: Origin[]): Origin[] {
  const { share, fewestWeeks, mostWeeks } = SHORTENED;
  const random = new Random(origins.length);
  return origins
    .filter(() => random.uniform() < share)
    .map(({ location, series, observed }) => {
      const weeks = Math.round(fewestWeeks * (mostWeeks / fewestWeeks) ** random.uniform());
      return { location, series: weeksOf(series, weeks), observed };
    });
}

function noChangeErrors(
  { weeks }: History,
  observed: (number | null)[],
  scale: (count: number) => number,
): number[] {
  return observed.flatMap((value) =>
    value === null ? [] : [Math.abs(scale(value) - scale(weeks[weeks.length - 1]))],
  );
}

/** Weighted so that forecasting no change loses `weight` on each scale, as in the hubs' relative score. */
function lessonsFrom(set: string, origins: Origin[], weight: number): Lesson[] {
  const seen = origins
    .filter(({ series }) => usableSpan(series))
    .map((origin) => {
      const history = readHistory(origin.series);
      const situation = situationOf(history);
      return {
        ...origin,
        situation,
        signal: signalOf(situation),
        logErrors: noChangeErrors(history, origin.observed, Math.log1p),
        countErrors: noChangeErrors(history, origin.observed, (count) => count),
      };
    });
  const sizeWeights = new Map(
    groupBy(seen, ({ location }) => location).map((place) => {
      const usualError = mean(place.flatMap(({ countErrors }) => countErrors));
      return [place[0].location, (usualError + 3) ** SIZE_POWER];
    }),
  );
  const sizeWeight = (location: string): number => sizeWeights.get(location) || 0;
  const logTotal = sum(seen.map(({ logErrors }) => sum(logErrors)));
  const countTotal = sum(seen.map(({ location, countErrors }) => sizeWeight(location) * sum(countErrors)));
  return groupBy(seen, ({ round }) => round).flatMap((together) =>
    together.map((each) => {
      const others = each.round === undefined ? [] : together.filter((other) => other !== each);
      return {
        set,
        situation: each.situation,
        neighbourhood: neighbourhoodOf(
          each.situation,
          others.map(({ signal }) => signal),
        ),
        observed: each.observed,
        logWeight: weight / logTotal,
        countWeight: (weight * sizeWeight(each.location)) / countTotal,
      };
    }),
  );
}

export function lessonsOf(set: SkillSet): Lesson[] {
  // Emerging outbreaks are short already.
  const withCopies = (origins: Origin[]): Origin[] =>
    set.ensemble ? [...origins, ...shortenedCopies(origins)] : origins;
  return [
    ...lessonsFrom(set.name, withCopies(set.tasks), 1),
    ...lessonsFrom(set.name, withCopies(earlierOrigins(set)), EARLIER_WEIGHT),
  ];
}

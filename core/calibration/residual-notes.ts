/** What to say when a fit's errors do not look like its noise. */

import { quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { square } from "../math/elementary.ts";
import { maximum, mean, sum } from "../math/summary.ts";
import { isoFromDay } from "../series/calendar.ts";
import { seriesFamilies } from "./families.ts";
import { countOf, fittedNoises } from "./loss.ts";
import type { Objective } from "./objective.ts";
import { type Miss, worstMiss } from "./predictive-check.ts";
import { ljungBoxOf, type SeriesErrors, unevenness } from "./residuals.ts";

const SIGNIFICANCE = 0.01;
/** Intervals that are too narrow by less than this factor are not worth a warning. */
const NOTABLE_FACTOR = 1.5;
/** The mean squared residual beyond which a given noise level is plainly too small. */
const OVERDISPERSED = 3;
/** The mean of n squared residuals has an sd of √(2 / n), and one of many members passes a few of those by chance. */
const CHANCE_SDS = 5;
/** Errors this small beside the values are the solver's own. */
const NOISELESS = 1e-5;

function poorFitCure({ model: { declaration, walks }, space }: Objective): string {
  const rest =
    "fit one wave (trainFrom, trainTo), or check the column, the population and the parameters that are held";
  if (walks.length > 0)
    return `Raise the random walk's sd, give a lagging series its delay (observation), ${rest}.`;
  return `Let a rate follow the data (curves ${JSON.stringify({ [declaration.transmission ?? space.names[0] ?? "beta"]: "random-walk" })}), ${rest}.`;
}

function poorFitNote({ term }: SeriesErrors, miss: Miss, objective: Objective): Note {
  const { name, kind } = term.target.series;
  const [from, to] = [miss.from, miss.to].map((time) => isoFromDay(objective.startDay + time));
  const [observed, expected] = [miss.observed, miss.expected].map((total) => {
    const value = kind === "level" ? total / miss.count : total;
    return formatNumber(
      Math.abs(miss.observed) + Math.abs(miss.expected) > 100 * miss.count ? Math.round(value) : value,
    );
  });
  const message = `The model does not follow ${quote(name)}: from ${from} to ${to} it has ${expected}${kind === "level" ? " on average" : ""} where the data have ${observed}, far beyond their noise. Do not rely on its estimates or projection. ${poorFitCure(objective)}`;
  return warning("poor-fit", message);
}

/** Whether the errors run to one side for longer than noise would, and by enough to matter. */
export function areCorrelated({ inflation, residuals }: SeriesErrors): boolean {
  return inflation > NOTABLE_FACTOR && (ljungBoxOf(residuals)?.pValue ?? 1) < SIGNIFICANCE;
}

function hasErrors({ term, predicted }: SeriesErrors): boolean {
  const { values } = term.target;
  const largest = maximum(values);
  return (
    countOf(term) > 0 && !values.every((value, at) => Math.abs(value - predicted[at]) < NOISELESS * largest)
  );
}

/** Members' errors go together if their products are this many standard errors above 0, and raise a sum's variance so. */
const TOGETHER = { sds: 3, variance: 1.5 };

/** Every loss takes a family's members to be independent, but a slow day of reporting is slow for all of them. */
export function sharedErrorNotes(errors: readonly SeriesErrors[]): Note[] {
  const usable = errors.filter((each) => hasErrors(each) && each.term.target.series.kind !== "total");
  return [...seriesFamilies(usable.map(({ term }) => term.target.series))].flatMap(([name, members]) => {
    const byTime = new Map<number, { total: number; squares: number }>();
    for (const { term, predicted, noise } of usable.filter(({ term }) =>
      members.includes(term.target.series),
    ))
      for (const [at, time] of term.target.times.entries()) {
        // Pearson's residuals, since those of the deviance all lean one way where counts are few.
        const sd = term.family ? Math.sqrt(term.family.variance(predicted[at], noise)) : noise;
        const residual = (term.target.values[at] - predicted[at]) / sd;
        const { total = 0, squares = 0 } = byTime.get(time) ?? {};
        byTime.set(time, { total: total + residual, squares: squares + square(residual) });
      }
    const dates = [...byTime.values()];
    const products = dates.map(({ total, squares }) => square(total) - squares);
    const ratio = 1 + sum(products) / sum(dates.map(({ squares }) => squares));
    const usual = mean(products);
    const error = Math.sqrt(sum(products.map((product) => square(product - usual))));
    if (!(ratio > TOGETHER.variance && sum(products) > TOGETHER.sds * error)) return [];
    const message = `The members of ${quote(name)} miss the model to the same side on the same dates, but the fit takes them to be independent. The intervals of the parameters that they share should be at least ${formatNumber(Math.round(10 * Math.sqrt(ratio)) / 10)} times as wide. Allow for any weekday effect (observation), or fit their total.`;
    return [warning("residuals-shared", message)];
  });
}

/** `isAllowedFor` says that the intervals come from a model of these errors. */
export function residualNotes(errors: SeriesErrors, objective: Objective, isAllowedFor = false): Note[] {
  const { term, residuals, inflation } = errors;
  const { series } = term.target;
  if (!hasErrors(errors)) return [];
  const miss = worstMiss(errors);
  const notes = miss ? [poorFitNote(errors, miss, objective)] : [];
  const name = quote(series.name);
  const report = (found: string, factor: number, cure: string): string =>
    isAllowedFor
      ? `${found}. The intervals allow for that.`
      : `${found}. The intervals do not allow for that, and should be about ${formatNumber(Math.round(10 * factor) / 10)} times as wide.${cure}`;
  const tell = isAllowedFor ? note : warning;
  if (areCorrelated(errors)) {
    const found = `The residuals of ${name} are autocorrelated (Ljung-Box p < ${SIGNIFICANCE})`;
    const cure = objective.prior
      ? ""
      : " Calibrate with the loss squares and an optimiser for intervals that do.";
    notes.push(tell("residuals-correlated", report(found, inflation, cure)));
  }
  const uneven = miss ? undefined : unevenness(errors);
  if (uneven !== undefined) {
    const cure = " For counts, use the loss negative-binomial.";
    notes.push(tell("residuals-uneven", report(`${name} scatters more where it is high`, uneven, cure)));
  }
  const scatter = mean(residuals.map(square));
  if (term.family && typeof term.noise === "number" && scatter > OVERDISPERSED) {
    const message = `${name} scatters ${formatNumber(Math.round(Math.sqrt(scatter)))} times as widely as the loss assumes, so the intervals are too narrow. Use negative-binomial or gaussian, and leave its size or sd to be fitted.`;
    notes.push(warning("overdispersed", message));
  }
  const isShared = ({ users }: { users: number[] }): boolean =>
    users.length > 1 && users.includes(objective.terms.indexOf(term));
  const beyondChance = 1 + CHANCE_SDS * Math.sqrt(2 / residuals.length);
  if (
    scatter > Math.max(square(NOTABLE_FACTOR), beyondChance) &&
    fittedNoises(objective.terms).some(isShared)
  ) {
    const message = `${name} scatters ${formatNumber(Math.round(10 * Math.sqrt(scatter)) / 10)} times as widely as the size that it shares with the other members allows, so its intervals are too narrow. Add ${quote(`size.${series.name}`)} to fit.`;
    notes.push(warning("overdispersed", message));
  }
  return notes;
}

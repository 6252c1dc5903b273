/** A calibration's result as a report for a terminal, and as CSV. */

import { type Cell, formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import type { CalibrationResult } from "../../calibration/result.ts";
import { DAYS_PER_WEEK } from "../../series/calendar.ts";
import { isMember, seriesTitle, totalsFirst } from "../member-names.ts";
import { outerLevels, SMALLEST_CHANCE, SOURCE_NAMES } from "./charts.ts";
import { summedFit } from "./fit-plot.ts";

/** Of members: the projections that are written out week by week, and the rows of the scenarios. */
const MOST_MEMBERS = { projections: 6, rows: 40 };

const INTERVAL_KINDS = {
  fisher: "Confidence intervals",
  bootstrap: "Confidence intervals",
  posterior: "Credible intervals",
  abc: "Intervals",
};

export function writeLogLikelihood(logLikelihood: number, standardError?: number | null): string {
  return `${logLikelihood.toFixed(2)}${standardError ? ` (Monte Carlo error ${standardError.toFixed(2)})` : ""}`;
}

function headline(result: CalibrationResult): string {
  const {
    model,
    trainFrom,
    trainTo,
    loss,
    objective,
    aic,
    stages,
    evaluations,
    acceptance,
    logEvidence,
    rt,
    dates,
  } = result;
  const figures = [`Loss (${loss}) ${formatNumber(objective)}`, `AIC ${aic.toFixed(1)}`];
  if (result.logLikelihood !== undefined)
    figures.push(`log-likelihood ${writeLogLikelihood(result.logLikelihood, result.standardError)}`);
  if (acceptance !== undefined) figures.push(`${formatNumber(100 * acceptance)}% accepted`);
  if (logEvidence !== undefined) figures.push(`log evidence ${logEvidence.toFixed(1)}`);
  const methods = stages.map(({ method }) => method).join(", then ") || "nothing fitted";
  const rtOn = (date: string): string => formatNumber(rt?.value[dates.indexOf(date)] ?? 0);
  const hasRt = [dates[0], trainTo].every((date) => typeof rt?.value[dates.indexOf(date)] === "number");
  return [
    `${result.process ? "Stochastic " : ""}${model} fitted to ${seriesTitle(Object.keys(result.fitted))}, ${trainFrom} to ${trainTo}`,
    `${figures.join(", ")} (${methods}; ${formatNumber(evaluations)} evaluations)`,
    ...(hasRt ? [`Rt ${rtOn(dates[0])} on ${dates[0]}, and ${rtOn(trainTo)} on ${trainTo}`] : []),
  ].join("\n");
}

/** A random walk's levels are too many to list, and Rt shows them better. */
const WALK_LEVEL = /\.day\d+$/;

function estimates({ estimate, derived, intervals, uncertainty }: CalibrationResult): string {
  const rows = Object.entries({ ...estimate, ...derived }).filter(([name]) => !WALK_LEVEL.test(name));
  if (!intervals || !uncertainty) return rows.length > 0 ? toTextTable(["parameter", "estimate"], rows) : "";
  const table = toTextTable(
    ["parameter", "estimate", "2.5%", "97.5%"],
    rows.map(([name, value]) => [name, value, intervals[name]?.lower, intervals[name]?.upper]),
  );
  return `${table}\n${INTERVAL_KINDS[uncertainty.source]} from ${SOURCE_NAMES[uncertainty.source]}.`;
}

function errors({ diagnostics, heldBack }: CalibrationResult): string {
  const chance = (test?: { pValue: number }): Cell =>
    test && (test.pValue < SMALLEST_CHANCE ? `<${SMALLEST_CHANCE}` : test.pValue.toFixed(3));
  const rows = Object.entries(diagnostics).map(([name, { count, rmse, ljungBox, jarqueBera }]) => [
    ...[name, count, rmse, chance(ljungBox), chance(jarqueBera)],
    ...(heldBack ? [heldBack[name]?.rmse, heldBack[name]?.naive.rmse] : []),
  ]);
  const scored = heldBack ? ["held-back RMSE", "naive RMSE"] : [];
  return toTextTable(["series", "points", "RMSE", "Ljung-Box p", "Jarque-Bera p", ...scored], rows);
}

function projections({ projection: { levels, series, totals = {} }, heldBack }: CalibrationResult): string {
  const ends = outerLevels(levels);
  const isBrief = Object.keys(series).filter(isMember).length > MOST_MEMBERS.projections;
  const rows = Object.entries({ ...totals, ...series }).flatMap(([name, { step, points }]) =>
    points
      .filter((_, at) => step === "week" || (at + 1) % DAYS_PER_WEEK === 0 || at === points.length - 1)
      .slice(isBrief && isMember(name) ? -1 : 0)
      .map(({ date, value, quantiles, observed }) => [
        name,
        date,
        value,
        ...ends.map((at) => quantiles[at]),
        ...(heldBack ? [observed] : []),
      ]),
  );
  const header = ["projection", "date", "value", ...ends.map((at) => `${formatNumber(100 * levels[at])}%`)];
  const sums = Object.entries(totals).map(
    ([name, { members }]) => `\n${name} is the ${members.length} fitted groups added up.`,
  );
  const remark = sums.join("") + (isBrief ? "\nThe members' earlier dates are in the CSV result." : "");
  return rows.length > 0 ? toTextTable([...header, ...(heldBack ? ["observed"] : [])], rows) + remark : "";
}

function scenarioTable({
  baseline,
  scenarios = [],
  projection: { levels },
  dates,
}: CalibrationResult): string {
  if (!baseline) return "";
  const ends = outerLevels(levels);
  const percents = ends.map((at) => `${formatNumber(100 * levels[at])}%`);
  const { shown, remark } = totalsFirst(
    Object.keys(baseline.summary),
    String,
    MOST_MEMBERS.rows / (1 + scenarios.length),
  );
  const rows = [{ name: "baseline", ...baseline }, ...scenarios].flatMap(({ name, summary }) =>
    shown
      .map((output) => [output, summary[output]] as const)
      .map(([output, each]) => [
        name,
        each.assumed ? `${output} (assumed)` : output,
        each.peak,
        each.total,
        ...ends.map((at) => each.totalQuantiles?.[at]),
        each.change,
        ...ends.map((at) => each.changeQuantiles?.[at]),
      ]),
  );
  const table = toTextTable(
    ["scenario", "output", "peak", "total", ...percents, "change", ...percents],
    rows,
  );
  const hasAssumed = Object.values(baseline.summary).some(({ assumed }) => assumed);
  return `${table}\nFrom ${baseline.from} to ${dates.at(-1)}.${hasAssumed ? " An assumed output had no data." : ""}${remark}`;
}

/** One row for each run, output and date. */
function scenarioRows({ dates, baseline, scenarios = [] }: CalibrationResult): Cell[][] {
  return [...(baseline ? [{ name: "baseline", ...baseline }] : []), ...scenarios].flatMap(
    ({ name, outputs, bands, summary }) =>
      Object.entries(bands).flatMap(([output, along]) =>
        along.flatMap((band, at): Cell[][] => {
          const blanks = [null, null, null, null];
          return band
            ? [
                [
                  dates[at],
                  output,
                  ...blanks,
                  outputs[output][at],
                  null,
                  ...band,
                  name,
                  String(summary[output].assumed),
                ],
              ]
            : [];
        }),
      ),
  );
}

export function calibrationText(result: CalibrationResult): string {
  return [headline, estimates, errors, projections, scenarioTable]
    .map((section) => section(result))
    .filter(Boolean)
    .join("\n\n");
}

/** One row for each series and date: the fitted curve throughout, and the projection where there is one. */
export function calibrationCsv(result: CalibrationResult): string {
  const { dates, projection } = result;
  const totals = Object.entries(projection.totals ?? {}).map(
    ([name, { members }]) => [name, summedFit(result, members)] as const,
  );
  const ahead = { ...projection.totals, ...projection.series };
  const rows = [...totals, ...Object.entries(result.fitted)].flatMap(
    ([name, { observed, value, lower, upper }]) => {
      const projected = new Map(ahead[name].points.map((point) => [point.date, point]));
      return dates.flatMap((date, at): Cell[][] => {
        if (value[at] === null && observed[at] === null) return [];
        const point = projected.get(date);
        const quantiles = projection.levels.map((_, level) => point?.quantiles[level]);
        return [
          [
            date,
            name,
            observed[at],
            value[at],
            lower?.[at],
            upper?.[at],
            point?.value,
            point?.naive,
            ...quantiles,
          ],
        ];
      });
    },
  );
  const header = ["date", "series", "observed", "fitted", "lower", "upper", "projected", "naive"];
  const columns = [...header, ...projection.levels.map((level) => `q${level}`)];
  if (!result.baseline) return toCsv(columns, rows);
  return toCsv(
    [...columns, "scenario", "assumed"],
    [...rows.map((row) => [...row, null, null]), ...scenarioRows(result)],
  );
}

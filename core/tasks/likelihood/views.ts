import { type Cell, formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import type { LikelihoodResult } from "../../calibration/likelihood.ts";
import { linePlot, type Panel, smallMultiples, toSvg, warningsOf } from "../../charts/index.ts";
import { writeLogLikelihood } from "../calibrate/tables.ts";
import type { Views } from "../engine/contract.ts";

const HARDEST_DATES = 5;

function rowsOf({ particles }: LikelihoodResult, points: LikelihoodResult["points"]): Cell[][] {
  return points.map(({ date, logLikelihood, effectiveSampleSize }) =>
    particles ? [date, logLikelihood, effectiveSampleSize] : [date, logLikelihood],
  );
}

function headline({
  logLikelihood,
  standardError,
  particles,
  stepsPerDay,
  replicates = [],
}: LikelihoodResult): string {
  const found =
    logLikelihood === null
      ? "The likelihood is 0"
      : `Log-likelihood ${writeLogLikelihood(logLikelihood, standardError)}`;
  if (!particles) return `${found}, of the differential equations`;
  return `${found}, from ${replicates.length} ${replicates.length > 1 ? "filters" : "filter"} of ${formatNumber(particles)} particles, with stepsPerDay at ${stepsPerDay}`;
}

function text(result: LikelihoodResult): string {
  const { model, loss, points, particles } = result;
  const failed = points.findIndex(({ logLikelihood }) => logLikelihood === null);
  const hardest = (failed < 0 ? points : points.slice(0, failed))
    .toSorted((first, second) => (first.logLikelihood ?? 0) - (second.logLikelihood ?? 0))
    .slice(0, HARDEST_DATES);
  const header = ["least likely date", "log-likelihood", ...(particles ? ["effective sample size"] : [])];
  return [
    `${model} with ${loss} observations, ${points[0].date} to ${points[points.length - 1].date}\n${headline(result)}`,
    ...(hardest.length > 0 ? [toTextTable(header, rowsOf(result, hardest))] : []),
  ].join("\n\n");
}

function chart(result: LikelihoodResult): string {
  const { model, points, particles, notes } = result;
  const x = points.map(({ date }) => date);
  const panel = (title: string, y: (number | null | undefined)[]): Panel => ({
    title,
    plot: linePlot({ layers: [{ kind: "points", x, y, colour: "blue" }] }),
  });
  const panels = [
    panel(
      "Log-likelihood of each date, given those before",
      points.map(({ logLikelihood }) => logLikelihood),
    ),
    ...(particles
      ? [
          panel(
            "Effective sample size",
            points.map(({ effectiveSampleSize }) => effectiveSampleSize),
          ),
        ]
      : []),
  ];
  return toSvg(smallMultiples(panels, { columns: 1 }), {
    title: `Likelihood of ${model}`,
    subtitle: `${headline(result)}.`,
    footnotes: warningsOf(notes),
  });
}

export const likelihoodViews: Views<LikelihoodResult> = {
  text,
  csv: (result) =>
    toCsv(
      ["date", "logLikelihood", ...(result.particles ? ["effectiveSampleSize"] : [])],
      rowsOf(result, result.points),
    ),
  charts: { dates: chart },
};

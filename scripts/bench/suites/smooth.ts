/** Libotte's smoothing of 210 days, hyperparameters included, beside scikit-learn; and its cost by length. */

import { runningTotals } from "../../../core/calibration/observations.ts";
import { drawNegativeBinomial } from "../../../core/math/draws.ts";
import { Random } from "../../../core/math/random.ts";
import type { Smoothing } from "../../../core/methods/smoothing/settings.ts";
import { smooth } from "../../../core/methods/smoothing/smooth.ts";
import { complete } from "../../../core/steps/computation.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { runPythonPeer } from "../peer.ts";

const DAYS = 210;
const SETTINGS = { noiseVariance: 10, timeOffset: 5 };
const PAPER: Smoothing = { name: "gaussian-process", scaleBy: "last", slopeVariance: 1, ...SETTINGS };

/** Noisy waves, one every 240 days. */
function counts(days: number): Float64Array {
  const random = new Random(1);
  return Float64Array.from({ length: days }, (_, day) =>
    drawNegativeBinomial(random, 10 + 2000 * Math.sin((Math.PI * day) / 240) ** 2, 5),
  );
}

const totals = runningTotals(counts(DAYS));
const smoothTotals = () => complete(smooth({ values: totals, spacing: 1, kind: "total" }, PAPER));
const ours = await cpuMilliseconds(smoothTotals, { warmUp: 200, callsPerRound: 50 });
const peers = runPythonPeer<{ restarts: number; milliseconds: number; logLikelihood: number }[]>(
  "smooth.py",
  ["sklearn"],
  { totals: [...totals], ...SETTINGS },
);
printTable(
  `Gaussian-process smoothing of ${DAYS} days`,
  ["", "CPU ms", "log likelihood", "times ours"],
  [
    ["epiedge", ours, smoothTotals().logMarginalLikelihood?.toFixed(4), 1],
    ...(peers?.map(({ restarts, milliseconds, logLikelihood }) => [
      `scikit-learn, ${restarts} restarts`,
      milliseconds,
      logLikelihood.toFixed(4),
      milliseconds / ours,
    ]) ?? [["scikit-learn", "absent"]]),
  ],
);

const rows = [];
for (const days of [365, 3650]) {
  const values = counts(days);
  const work = () => complete(smooth({ values, spacing: 1, kind: "new" }, "gaussian-process"));
  rows.push([days, await cpuMilliseconds(work)]);
}
printTable("The default smoother by length", ["days", "CPU ms"], rows);

/** Whole calibrations, from input to result with its checks and bands, beside SciPy and numba. */

import { readFileSync } from "node:fs";
import type { Cell } from "../../../core/base/tables.ts";
import type { CalibrationResult } from "../../../core/calibration/result.ts";
import { run } from "../../../core/index.ts";
import { median } from "../../../core/math/summary.ts";
import { calibrateTask } from "../../../core/tasks/calibrate/task.ts";
import type { Fields } from "../../../core/tasks/engine/contract.ts";
import { resolveInput } from "../../../core/tasks/engine/open.ts";
import { publicDataPath } from "../../public-data.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { runPythonPeer } from "../peer.ts";

interface Measured {
  milliseconds: number;
  objective: number;
  evaluations: number;
}

const SEEDS = 9;
/** Enough for a peer that takes seconds. */
const SLOW_SEEDS = 3;
const rows: Cell[][] = [];

function exampleInput(name: string): Fields {
  return JSON.parse(readFileSync(new URL(`../../../examples/${name}.json`, import.meta.url), "utf8")).input;
}

/** Reading the file is left out on both sides. */
async function measure(
  fields: Fields,
  fileName: string,
  warmUpRounds = 8,
): Promise<{ ours: Measured; result: CalibrationResult }> {
  const file = readFileSync(publicDataPath("data", fileName));
  const input = (await resolveInput(calibrateTask, { fields, file })).fields;
  const results: CalibrationResult[] = [];
  let calls = 0;
  const calibrate = async (): Promise<void> => {
    const seed = 1 + (calls++ % SEEDS);
    results[seed - 1] = await run("calibrate", { ...input, seed } as Parameters<
      typeof calibrateTask.plan
    >[0]);
  };
  const milliseconds = await cpuMilliseconds(calibrate, {
    warmUp: warmUpRounds * SEEDS,
    rounds: 5,
    callsPerRound: SEEDS,
  });
  const [objective, evaluations] = (["objective", "evaluations"] as const).map((field) =>
    median(results.map((result) => result[field])),
  );
  return { ours: { milliseconds, objective, evaluations }, result: results[0] };
}

function compare(work: string, ours: Measured, peer: string, input: Fields): void {
  const modules = input.compiled ? ["scipy", "numba"] : ["scipy"];
  const theirs = runPythonPeer<Measured>("calibration.py", modules, { seeds: SEEDS, ...input });
  if (rows.every(([name]) => name !== work))
    rows.push([work, ours.milliseconds, ours.objective, ours.evaluations]);
  const figures = theirs
    ? [theirs.milliseconds, theirs.objective, theirs.evaluations, theirs.milliseconds / ours.milliseconds]
    : ["absent"];
  rows.push([`  ${peer}`, ...figures]);
}

/** The observations that were fitted, a row for each date. */
function trainingRows({ dates, trainFrom, trainTo, fitted }: CalibrationResult): (number | null)[][] {
  const series = Object.values(fitted);
  return dates.flatMap((date, at) =>
    date >= trainFrom && date <= trainTo ? [series.map(({ observed }) => observed[at])] : [],
  );
}

async function ceAbc(): Promise<void> {
  const { ours, result } = await measure(exampleInput("cunha"), "rio-city-hospital-2020.csv");
  const bounds = Object.values(result.bounds);
  const input = {
    name: "ce-abc",
    lower: bounds.map(([lower]) => lower),
    upper: bounds.map(([, upper]) => upper),
    state: Object.values(result.initialState),
    data: trainingRows(result),
    days: result.dates.length,
    draws: result.draws?.beta0.length,
  };
  const work = "Cunha's CE-ABC";
  compare(work, ours, "SciPy odeint", { ...input, compiled: false, seeds: SLOW_SEEDS });
  compare(work, ours, "numba, RK4 at 1/4 day (as accurate)", { ...input, compiled: true, stepsPerDay: 4 });
  compare(work, ours, "numba, RK4 at 1 day (errors to 5e-3)", { ...input, compiled: true, stepsPerDay: 1 });
}

async function quarantine(): Promise<void> {
  const fit = { beta: [0, 1e-6], omega: [0, 0.025], d0: [0, 0.025], E0: [0, 1e4] };
  const method = {
    name: "differential-evolution",
    strategy: "best",
    population: 80,
    mutation: 0.6,
    crossover: 0.95,
  };
  const window = { start: "2020-03-10", to: "2020-09-28", totals: true, horizon: 0 };
  const fields = { model: "seirpd-q", ...window, fit, loss: { name: "squares", mean: true }, method };
  const { ours, result } = await measure(fields, "rio-state-2020.csv");
  const input = {
    name: "quarantine",
    compiled: true,
    data: trainingRows(result),
    bounds: Object.values(fit),
    population: result.parameters.N,
  };
  const work = "Libotte's DE fit, 203 days";
  compare(work, ours, "numba, RK4 at 1/2 day (as accurate)", { ...input, stepsPerDay: 2 });
  compare(work, ours, "numba, RK4 at 1 day (errors to 1e-4)", { ...input, stepsPerDay: 1 });
}

async function school(): Promise<void> {
  // SciPy's defaults stop at a spread of 1% and then polish; ours run on to a millionth.
  const likePeer = [{ name: "differential-evolution", tolerance: 0.01 }, "least-squares"];
  const methods = { "our defaults": "differential-evolution", "stopped and polished as the peer": likePeer };
  for (const [label, method] of Object.entries(methods)) {
    const { ours, result } = await measure(
      { ...exampleInput("boarding-school"), method },
      "boarding-school-1978.csv",
      40,
    );
    const input = {
      name: "school",
      compiled: false,
      data: trainingRows(result).flat(),
      bounds: Object.values(result.bounds),
    };
    compare(`Boarding school by DE, ${label}`, ours, "SciPy's defaults", input);
  }
}

await ceAbc();
await quarantine();
await school();
printTable(
  "Calibration (medians over seeds)",
  ["work, then each peer", "CPU ms", "objective", "evaluations", "times ours"],
  rows,
);

import { distinctNotes } from "../../base/notes.ts";
import { indexOfName } from "../../models/errors.ts";
import { checkChangeable } from "../../models/index.ts";
import {
  assumedOutputNotes,
  changeFromBaseline,
  resolveScenarios,
  type Scenario,
} from "../../models/scenarios.ts";
import { stepsPerDayOf } from "../../process/settings.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { resolveSimulation, type Simulation } from "../../simulation/request.ts";
import { type Baseline, type SolvedRun, solveRun } from "../../simulation/run.ts";
import { solverSettings } from "../../solver/settings.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { pipeline } from "../../steps/pipeline.ts";
import { defineTask } from "../engine/contract.ts";
import { describeRun } from "./describe.ts";
import { readSimulationFile } from "./file.ts";
import { runNotes, scenarioNotes, setupNotes } from "./notes.ts";
import { outbreakNotes, stochasticNotes } from "./outbreaks.ts";
import { type SimulateInput, type SimulateResult, simulateInput, simulateOutput } from "./schemas.ts";
import { runSettings, type Sized } from "./settings.ts";
import { simulateViews } from "./views.ts";

/** Up front, because a scenario's model is only compiled when its turn comes. */
function checkNames({ fitted }: SimulateInput, { model }: Simulation, scenarios: Scenario[]): void {
  for (const { parameter } of scenarios.flatMap(({ changes }) => changes)) checkChangeable(model, parameter);
  const outputs = model.outputs.map(({ name }) => name);
  for (const name of fitted?.series ?? []) indexOfName("output", outputs, name, "fitted.series");
}

function describe(
  input: SimulateInput,
  simulation: Simulation,
  settings: Sized["settings"],
  baseline: SolvedRun,
  scenarios: (SolvedRun & { name: string; against: Baseline })[],
): SimulateResult {
  const { model, timeline, startDay, drawCount } = simulation;
  const times = [...timeline.times];
  const stochastic = "kept" in settings ? settings : undefined;
  return {
    model: model.name,
    parameters: Object.fromEntries(model.parameters.map(({ name, value }) => [name, value])),
    ...(stochastic && {
      process: { name: "stochastic", stepsPerDay: stepsPerDayOf(input.process) },
      runs: stochastic.replicates,
    }),
    step: input.step ?? "day",
    t: times,
    ...(startDay !== undefined && { dates: times.map((time) => isoFromDay(startDay + time)) }),
    ...describeRun(simulation, input, baseline),
    ...((drawCount > 0 || stochastic) && {
      levels: input.levels,
      bandsIncludeNoise: input.noise !== undefined,
    }),
    ...(scenarios.length > 0 && {
      scenarios: scenarios.map((run) => ({
        name: run.name,
        ...describeRun(simulation, input, run, run.against),
      })),
    }),
    notes: distinctNotes([
      ...(input.fitted ? assumedOutputNotes(model, input.fitted.series) : []),
      ...simulation.notes,
      ...setupNotes(simulation),
      ...(stochastic ? stochasticNotes(simulation, stochastic, input.keepReplicates !== undefined) : []),
      ...[{ ...baseline, name: undefined }, ...scenarios].flatMap((run) =>
        run.stochastic?.outbreaks ? outbreakNotes(run.stochastic.outbreaks, run.name) : [],
      ),
      ...[baseline, ...scenarios].flatMap((run) => runNotes(simulation, run)),
      ...scenarios.flatMap((run) => scenarioNotes(simulation, run.name, run, baseline)),
    ]),
  };
}

function withoutDerivedDraws({ draws, fitted }: SimulateInput): SimulateInput["draws"] {
  return (
    draws && Object.fromEntries(Object.entries(draws).filter(([name]) => !fitted?.derived?.includes(name)))
  );
}

function plan(given: SimulateInput): Computation<SimulateResult> {
  const input = { ...given, draws: withoutDerivedDraws(given) };
  const resolved = resolveSimulation(input);
  const scenarios = resolveScenarios(input.scenarios, resolved.startDay);
  checkNames(input, resolved, scenarios);
  const { settings, isSinglePrecision } = runSettings(input, resolved, 1 + scenarios.length);
  const simulation = { ...resolved, isSinglePrecision };

  function solveScenarios(baseline: SolvedRun): Computation<SimulateResult> {
    const { tolerance } = solverSettings(input.solver);
    const against = scenarios.map(({ changes }) => ({
      ...baseline,
      changeOf: changeFromBaseline(simulation.model, changes, tolerance),
    }));
    const runs = forEach("scenario", scenarios.length, (index) => {
      const changed = resolveSimulation(input, scenarios[index].changes);
      return solveRun({ ...changed, isSinglePrecision }, settings, against[index]);
    });
    return mapResult(runs, (solved) => {
      const named = solved.map((run, index) => ({
        ...run,
        name: scenarios[index].name,
        against: against[index],
      }));
      return describe(input, simulation, settings, baseline, named);
    });
  }

  return pipeline({})
    .stage("baseline", () => solveRun(simulation, settings))
    .finish("scenarios", ({ baseline }) => solveScenarios(baseline), { weight: scenarios.length });
}

export const simulateTask = defineTask({
  name: "simulate",
  revision: 3,
  summary: "Run a model forward, by its equations or by chance, with scenarios, draws and noise",
  input: simulateInput,
  output: simulateOutput,
  example: () => ({
    model: "seir",
    population: 500_000,
    parameters: { beta: 0.6 },
    start: "2024-01-01",
    days: 180,
    scenarios: [{ name: "distancing", changes: [{ parameter: "beta", from: "2024-02-15", factor: 0.6 }] }],
  }),
  readFile: readSimulationFile,
  isFileOptional: true,
  plan,
  views: simulateViews,
});

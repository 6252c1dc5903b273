/** A whole calibration: the stages up to the fitted model, then all that follows from it, then the result. */

import { compileDerived } from "../models/derived.ts";
import { risingLevels } from "../predictive/scores.ts";
import type { Computation } from "../steps/computation.ts";
import { followSeries } from "./bands.ts";
import { report } from "./report.ts";
import type { CalibrationResult } from "./result.ts";
import { planScenarios, solveScenarios } from "./scenarios.ts";
import { resolveSetup } from "./setup.ts";
import { calibrationStages } from "./stages.ts";
import { calibrateProcess } from "./stochastic/calibrate.ts";
import { asksForChance } from "./stochastic/request.ts";
import { solveTrajectories } from "./trajectories.ts";
import type { CalibrationInput, ProjectionInput } from "./types.ts";
import { deriveQuantities } from "./uncertainty/derived.ts";

export function calibrate(input: CalibrationInput & ProjectionInput): Computation<CalibrationResult> {
  if (asksForChance(input)) return calibrateProcess(input);
  const setup = resolveSetup(input);
  // Mistakes in what follows the fit are found before it.
  compileDerived(setup.model, input.derived);
  const scenarioPlan = planScenarios(setup, input, risingLevels(input.levels).length);
  return calibrationStages(setup, input)
    .stage("followed", (calibration) => followSeries(calibration, { withBands: true }), { weight: 8 })
    .stage("derived", (calibration) => deriveQuantities(calibration, input.derived), { weight: 0 })
    .stage("scenarios", (calibration) => solveScenarios(calibration, scenarioPlan), {
      weight: 8 * scenarioPlan.runs.length,
    })
    .stage("trajectories", solveTrajectories, { weight: 0 })
    .finish("report", (found) => report({ ...found, scenarioPlan }));
}

/** A calibration of the stochastic process. Its result has the shape of any other, and all its curves are the particles'. */

import type { Note } from "../../base/notes.ts";
import { compileDerived } from "../../models/derived.ts";
import { stepsPerDayOf } from "../../process/settings.ts";
import { known } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { type Pipeline, pipeline } from "../../steps/pipeline.ts";
import { describeProjection, type ProjectedFit } from "../forecast.ts";
import { readHistory } from "../projection/history.ts";
import { curveNotes, OVERCONFIDENCE } from "../projection/report.ts";
import { inOwnStep, resultOf, summariseSample } from "../report.ts";
import { inflationOf, seriesErrors } from "../residuals.ts";
import type { CalibrationResult } from "../result.ts";
import { describeScenarios, planScenarios, type ScenarioPlan } from "../scenarios.ts";
import { resolveSetup, type Setup } from "../setup.ts";
import { type Fitted, projectionSettings } from "../stages.ts";
import { layTimeline } from "../timeline.ts";
import { trajectories } from "../trajectories.ts";
import type { CalibrationInput, ProjectionInput } from "../types.ts";
import { deriveQuantities } from "../uncertainty/derived.ts";
import { finiteOrNull } from "../uncertainty/summary.ts";
import { fitByParticles } from "./fit.ts";
import { type FittedProcess, type FollowedProcess, followProcess } from "./follow.ts";
import { filterNotes, scenarioNote, stepNotes } from "./notes.ts";
import { likelihoodObjective, stochasticRequest } from "./request.ts";
import { partingPosition, runScenarios } from "./scenarios.ts";

type Input = CalibrationInput & ProjectionInput;
type Found = Fitted &
  FittedProcess & { followed: FollowedProcess; scenarioPlan: ScenarioPlan; coarseness: Note[] };

/** What the deterministic fit reads off its curve, from the particles instead. */
function describeFollowed({ objective, fit, timeline }: FittedProcess, followed: FollowedProcess) {
  const { point, sample } = fit.outcome;
  const errors = seriesErrors(objective, point, Float64Array.from(followed.predicted.flat())).map(
    (each, at) => {
      const residuals = Float64Array.from(followed.residuals[at]);
      return { ...each, residuals, inflation: inflationOf(residuals) };
    },
  );
  const plans = errors.map((each, at) => {
    const curve = { steps: followed.recorded[at], values: followed.recorded[errors.length + at] };
    return {
      series: each.term.target.series,
      curve,
      history: readHistory(each, curve, timeline),
      ceiling: Infinity,
    };
  });
  const uncertainty = sample && {
    source: "posterior" as const,
    rows: sample.draws,
    width: objective.space.names.length || 1,
  };
  return { errors, plans, uncertainty, smoothedTruths: null };
}

function stochasticStages(given: Input): Pipeline<Found> {
  const { input, chain, notes } = stochasticRequest(given);
  const resolved = resolveSetup(input);
  const setup: Setup = { ...resolved, notes: [...notes, ...resolved.notes] };
  const { prepared, objective } = likelihoodObjective(setup);
  const timeline = layTimeline(setup, input.horizon);
  const settings = { ...projectionSettings(input, true), anchored: true };
  // Mistakes in what follows the fit are found before it.
  compileDerived(setup.model, input.derived);
  const scenarioPlan = planScenarios(setup, input, settings.levels.length);
  return pipeline({ setup, prepared, objective, timeline, settings, scenarioPlan })
    .stage("fit", () => fitByParticles(setup, objective, timeline, chain), { weight: 40 })
    .stage(
      "coarseness",
      ({ fit }) => stepNotes(setup, objective.model, objective.parameterRows(fit.outcome.point, 1, 0)),
      { weight: 0 },
    )
    .stage("followed", (fitted) => followProcess(fitted, partingPosition(timeline, scenarioPlan)))
    .derive((found) => describeFollowed(found, found.followed));
}

function projectedFit(found: Found): ProjectedFit {
  const ahead = [OVERCONFIDENCE, ...curveNotes(found.objective)];
  return describeProjection(
    found,
    found.followed.quantiles,
    [...found.fit.notes, ...found.coarseness, ...filterNotes(found)],
    ahead,
  );
}

export function fitProcessAndProject(input: Input): Computation<ProjectedFit> {
  return stochasticStages(input).finish("projection", (found) => known(projectedFit(found)), { weight: 0 });
}

export function calibrateProcess(input: Input): Computation<CalibrationResult> {
  return stochasticStages(input)
    .stage("derived", (found) => deriveQuantities(found, input.derived), { weight: 0 })
    .stage("scenarios", (found) => runScenarios(found, found.followed, found.scenarioPlan))
    .finish("report", (found) =>
      inOwnStep(found, () => {
        const { setup, fit, followed, uncertainty, scenarioPlan } = found;
        const { logLikelihood, standardError, particles } = fit.outcome.likelihood;
        const { process } = setup.input;
        const means = [...followed.states, ...followed.recorded.slice(2 * setup.series.length)];
        const members = { ...found, ensemble: { expand: (values: Float64Array) => values.slice() } };
        const result = resultOf(found, {
          projected: projectedFit(found),
          bands: followed.bands,
          curves: trajectories(found, means, followed.bands),
          scenarios: describeScenarios(
            members,
            scenarioPlan,
            found.scenarios,
            scenarioNote(found, scenarioPlan.from),
          ),
          intervals: typeof uncertainty === "object" ? summariseSample(found, uncertainty) : {},
        });
        return {
          ...result,
          simulation: { ...result.simulation, process },
          process: "stochastic",
          stepsPerDay: stepsPerDayOf(process),
          logLikelihood,
          standardError: finiteOrNull(standardError),
          particles,
        };
      }),
    );
}

/** Whether a calibration is of the stochastic process, and the settings that have no meaning for one. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import { isParticleMethod, methodChain, type ParticleMethod } from "../../methods/settings.ts";
import { isStochastic } from "../../process/settings.ts";
import { givenState } from "../initial/given.ts";
import { buildObjective, type Objective } from "../objective.ts";
import { initialSettings, isLikelihood } from "../settings.ts";
import type { Setup } from "../setup.ts";
import type { CalibrationInput, Prepared, ProjectionInput } from "../types.ts";

function refuse(field: string, message: string): never {
  throw new InputError("invalid-input", message, { field });
}

export function asksForChance({ process, method }: Pick<CalibrationInput, "process" | "method">): boolean {
  return isStochastic(process) || methodChain(method ?? []).some(isParticleMethod);
}

/** The input with its process and its method written out, for one that `asksForChance`. */
export function stochasticRequest<Input extends CalibrationInput & ProjectionInput>(
  given: Input,
): { input: Input; chain: ParticleMethod[]; notes: Note[] } {
  const { process = "stochastic", method = "if2" } = given;
  const chain = methodChain(method);
  const exact = chain.find((settings) => !isParticleMethod(settings));
  if (exact)
    refuse(
      "method",
      `${exact.name} needs an exact loss, and a stochastic process has none. Use the method "if2" for an estimate or "pmcmc" for intervals, or fit the deterministic process without them.`,
    );
  if (!isStochastic(process))
    refuse(
      "process",
      `${chain[0].name} fits a stochastic process. Set process to "stochastic", or choose another method, such as mcmc.`,
    );
  if (given.bootstrap)
    refuse("bootstrap", 'A stochastic fit has no bootstrap. For intervals, set method to "pmcmc".');
  if (given.smoothing)
    refuse("smoothing", "A stochastic fit needs the data as they were reported. Leave smoothing out.");
  if (given.anchor === false)
    refuse("anchor", "A stochastic projection always goes on from the filtered state. Leave anchor out.");
  const notes: Note[] = [];
  if (given.process === undefined)
    notes.push(
      note("process-assumed", `${chain[0].name} fits the stochastic process, so process is "stochastic".`),
    );
  return { input: { ...given, process, method }, chain: chain as ParticleMethod[], notes };
}

/** The objective of a setup that is judged by its likelihood alone, from the initial state as it is given. */
export function likelihoodObjective(setup: Setup): { prepared: Prepared; objective: Objective } {
  const { loss, input } = setup;
  if (!isLikelihood(loss)) {
    const why = input.loss
      ? `The loss ${quote(loss.name)} is no likelihood`
      : "The data are not plain counts";
    refuse(
      "loss",
      `${why}, and one is needed here. Set loss to negative-binomial, poisson, robust or gaussian.`,
    );
  }
  if (input.solver !== undefined && isStochastic(input.process))
    refuse(
      "solver",
      "solver is for differential equations. Leave it out, and set process.stepsPerDay instead.",
    );
  const initial = initialSettings(input.initial);
  if (initial.name !== "given")
    refuse(
      "initial",
      `initial ${quote(initial.name)} follows the differential equations. For a stochastic process, declare the initial states, and fit any parameter that they use.`,
    );
  const prepared = givenState(setup, { notes: [] }, initial);
  return { prepared, objective: buildObjective(setup, prepared) };
}

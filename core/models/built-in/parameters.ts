/** Shorthands for the kinds of parameter that the built-in models have. */

import type { Expression, ParameterDeclaration } from "../schema.ts";

type Shorthand = (value: number, bounds: [Expression, Expression], meaning: string) => ParameterDeclaration;

export function inUnit(unit: string, scale?: "log"): Shorthand {
  return (value, bounds, meaning) => ({ value, meaning, unit, bounds, ...(scale && { scale }) });
}

export const perDay = inUnit("per day");
export const share = inUnit("share");
export const ratio = inUnit("ratio");
export const people = inUnit("people");
export const days = inUnit("days");
/** For what may be anywhere over several orders of magnitude. */
export const smallShare = inUnit("share", "log");
export const seedPeople = inUnit("people", "log");

export function population(value: number, meaning = "population"): ParameterDeclaration {
  return seedPeople(value, [1, 1e10], meaning);
}

/** For the models that their papers write in shares of the population. */
export const unitPopulation = population(1, "population; at 1, states and outputs are shares of it");

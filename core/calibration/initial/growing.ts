/**
 * A start in mid-growth. A declaration often seeds one infected state and leaves the others empty, so its counts
 * take days to settle, and a free transmission rate would bend to hide that.
 */

import type { Expression } from "../../models/schema.ts";
import type { Model } from "../../models/types.ts";
import type { Roles } from "../../process/roles.ts";
import { initialState } from "../../solver/index.ts";
import { requestedRanges } from "../ranges.ts";
import type { Setup } from "../setup.ts";

export interface GrowingStart {
  /** The one fitted parameter that sets the number infected, and the value at which it gives the state asked for. */
  seed: string;
  value: number;
  /** The other infected states in proportion to the seeded one, and the susceptible less those. */
  states?: Record<string, Expression>;
}

/** Undefined unless one fitted parameter seeds one state, and the input sets no other. `wanted` is by state. */
export function growingStart(
  setup: Setup,
  model: Model,
  { infected, susceptible, seeding }: Roles,
  wanted: ArrayLike<number>,
): GrowingStart | undefined {
  const fitted = requestedRanges(setup, model);
  const seeds = seeding.map((index) => model.parameters[index]);
  const [seed, ...others] = seeds.filter(({ name }) => fitted.has(name));
  const isSet = seeds.some((each) => each !== seed && setup.model.given.has(each.name));
  const declared = initialState(model).states;
  const [seeded, ...filled] = infected.filter((state) => declared[state] > 0);
  if (!seed || others.length > 0 || isSet || filled.length > 0 || !(wanted[seeded] > 0)) return undefined;

  const written = (state: number): string => `(${model.declaredStart[state]})`;
  const states: Record<string, Expression> = {};
  let added = 0;
  for (const state of infected.filter((each) => each !== seeded)) {
    added += wanted[state] / wanted[seeded];
    states[model.states[state]] = `${wanted[state] / wanted[seeded]} * ${written(seeded)}`;
  }
  if (susceptible !== undefined)
    states[model.states[susceptible]] = `${written(susceptible)} - ${added} * ${written(seeded)}`;
  return {
    seed: seed.name,
    value: (seed.value * wanted[seeded]) / declared[seeded],
    ...(added > 0 && { states }),
  };
}

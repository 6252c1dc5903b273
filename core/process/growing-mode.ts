/**
 * A model's infected states x, linearised at the disease-free state, follow dx/dt = (A + b F) x. This finds the
 * transmission b at which they grow at a given rate r, and their shares then.
 */

import { eliminate, NUMBERS, type SparseRow } from "../math/sparse.ts";
import { sum } from "../math/summary.ts";
import type { NodeId } from "../models/graph.ts";
import { withoutMembers } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { createSolver } from "../solver/index.ts";
import { recordWork, reserveWork } from "../steps/meter.ts";
import { type Roles, withEachChanged } from "./roles.ts";

export interface Moment {
  time: number;
  states: Float64Array;
}

/** So small a share of the people that the rates are linear in it. */
const TRACE = 1e-8;
const NUDGE = 0.01;
/** A slope that rises with b in proportion, to within this, is taken to have b for a factor. */
const PROPORTIONAL = 1e-4;
const MOST_ROUNDS = 50;
const MOST_GENERATIONS = 100;
const SETTLED = 1e-7;
const MOST_PRODUCTS = 1e6;
const WORK_PER_PRODUCT = 0.01;

export function withValue(values: Float64Array, index: number, value: number): Float64Array {
  return values.map((each, at) => (at === index ? value : each));
}

/** How much each rate (a row) rises for one person in each infected state (a column). */
export function slopes(
  model: Model,
  rates: NodeId[],
  parameters: Float64Array,
  { time, states }: Moment,
  infected: number[],
): number[][] {
  const trace = TRACE * (sum(states) || 1);
  const { values } = createSolver(
    model,
    rates.map((node) => ({ node })),
  ).solve({
    count: infected.length + 1,
    parameters,
    times: [time],
    initial: { time, states: withEachChanged(states, (value) => value + trace, infected) },
  });
  return rates.map((_, rate) =>
    infected.map((_, at) => (values[(at + 1) * rates.length + rate] - values[rate]) / trace),
  );
}

interface Linearised {
  /** r − A */
  leaving: SparseRow<number>[];
  /** b F, as a list of its entries. */
  infections: { row: number; column: number; rate: number }[];
  /** Whether b is a mere factor of whatever it affects. */
  isProportional: boolean;
}

function linearise(
  model: Model,
  infected: number[],
  at: (scale: number) => Float64Array,
  uninfected: Moment,
  growthRate: number,
): Linearised {
  const flows = model.equations.flows.filter(
    ({ from = -1, to = -1 }) => infected.includes(from) || infected.includes(to),
  );
  const rates = flows.map(({ rate }) => rate);
  const [present, nudged] = [1, 1 + NUDGE].map((scale) =>
    slopes(model, rates, at(scale), uninfected, infected),
  );
  const found: Linearised = {
    leaving: infected.map((_, row) => new Map([[row, growthRate]])),
    infections: [],
    isProportional: true,
  };
  for (const [flow, { from = -1, to = -1 }] of flows.entries()) {
    const ends = [
      { row: infected.indexOf(from), sign: -1 },
      { row: infected.indexOf(to), sign: 1 },
    ].filter(({ row }) => row >= 0);
    for (const [column, slope] of present[flow].entries()) {
      const rise = (nudged[flow][column] - slope) / NUDGE;
      const infecting = Math.abs(rise - slope) <= PROPORTIONAL * Math.abs(slope) ? slope : rise;
      found.isProportional &&= infecting === slope || infecting === 0;
      for (const { row, sign } of ends) {
        if (infecting !== 0) found.infections.push({ row, column, rate: sign * infecting });
        if (infecting !== slope)
          found.leaving[row].set(column, (found.leaving[row].get(column) ?? 0) - sign * (slope - infecting));
      }
    }
  }
  return found;
}

function spend(products: number): void {
  reserveWork(WORK_PER_PRODUCT * products, { piece: "Finding the model's start" });
  recordWork(WORK_PER_PRODUCT * products);
}

/** The leading eigenvalue of (r − A)⁻¹ b F, and its eigenvector, by power iteration from `start`. */
function leadingMode(
  { leaving, infections }: Linearised,
  start: number[],
): { gain: number; shares: number[] } {
  const elimination = eliminate(leaving, NUMBERS, MOST_PRODUCTS);
  let [gain, shares] = [Number.NaN, start];
  if (!elimination) return { gain, shares };
  for (let generation = 0, change = 1; generation < MOST_GENERATIONS && change > SETTLED; generation++) {
    spend(elimination.products + infections.length);
    const entering = shares.map(() => 0);
    for (const { row, column, rate } of infections) entering[row] += rate * shares[column];
    const next = elimination.solve(entering);
    gain = sum(next);
    change = sum(next.map((people, at) => Math.abs(people / gain - shares[at])));
    shares = next.map((people) => people / gain);
  }
  return { gain, shares };
}

/**
 * The parameters with b set, and the shares of the infected. As for a next-generation matrix, 1 / b is the leading
 * eigenvalue of (r − A)⁻¹ F. Where b is not a mere factor, F is taken afresh until it settles. Undefined if it never does.
 */
export function growingMode(
  model: Model,
  { infected, transmission }: Roles,
  uninfected: Moment,
  growthRate: number,
): { values: Float64Array; shares: number[]; scaled: number[] } | undefined {
  // The members of a stratified transmission rise and fall together.
  const familyAt = (index: number): string => withoutMembers(model.parameters[index].name);
  const scaled = transmission.filter((index) => familyAt(index) === familyAt(transmission[0]));
  let values = model.values;
  const at = (scale: number): Float64Array =>
    values.map((value, index) => (scaled.includes(index) ? scale * value : value));
  let shares = infected.map(() => 1 / infected.length);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const linearised = linearise(model, infected, at, uninfected, growthRate);
    const mode = leadingMode(linearised, shares);
    if (!(mode.gain > 0 && mode.gain < Infinity)) break;
    [values, shares] = [at(1 / mode.gain), mode.shares];
    if (linearised.isProportional || Math.abs(mode.gain - 1) < 10 * SETTLED)
      return { values, shares, scaled };
  }
  return undefined;
}

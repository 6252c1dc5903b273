/** From the spectra at several points to a verdict on each parameter, in words. */

import { InputError } from "../../base/errors.ts";
import { listNames } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import type { Objective } from "../../calibration/objective.ts";
import { maximum } from "../../math/summary.ts";
import type { Spectrum } from "./spectrum.ts";

export interface Analysis extends Spectrum {
  point: number[];
  /** Of each column before it was scaled, for each unit of its coordinate. */
  lengths: number[];
  elasticities: number[];
}

export const STATUSES = ["identifiable", "barely", "trades-off", "no-effect"] as const;

interface TradeOff {
  /** Whether the outputs do not change at all, rather than very little. */
  exact: boolean;
  /** Changes that cancel, in the parameters' own units, with the largest at 1% of its parameter. */
  change: Record<string, number>;
}

export interface Identifiability {
  identifiable: boolean;
  rank: number;
  singularValues: number[];
  parameters: { name: string; value: number; status: (typeof STATUSES)[number]; elasticity: number }[];
  tradeOffs: TradeOff[];
  /** At the chosen point and then at its neighbours; null where the model could not be solved. */
  ranks: (number | null)[];
  notes: Note[];
}

/** The least part, beside the largest, that a parameter has in a direction that names it. */
const PART_IN_EXACT = 1e-3;
const PART_IN_FAINT = 0.05;
const SHOWN_CHANGE = 0.01;
/** A parameter that moves by less than this along a faint direction is still fairly well determined. */
const LOOSE_CHANGE = SHOWN_CHANGE / 5;

function involved(direction: readonly number[], least: number): number[] {
  const largest = maximum(direction.map(Math.abs));
  return direction.flatMap((part, at) => (Math.abs(part) >= least * largest ? [at] : []));
}

function tradeOffAlong(
  { space }: Objective,
  { point, lengths }: Analysis,
  direction: readonly number[],
  exact: boolean,
): TradeOff[] {
  const members = involved(direction, exact ? PART_IN_EXACT : PART_IN_FAINT).filter((at) => lengths[at] > 0);
  if (members.length === 0) return [];
  const values = space.toValues(point);
  const changes = members.map(
    (at) => (direction[at] / lengths[at]) * (space.ranges[at].isLog ? values[at] : 1),
  );
  const shares = members.map(
    (at, index) => changes[index] / (Math.abs(values[at]) || space.ranges[at].upper - space.ranges[at].lower),
  );
  const scale = (Math.sign(shares[0]) * SHOWN_CHANGE) / maximum(shares.map(Math.abs));
  return [
    {
      exact,
      change: Object.fromEntries(members.map((at, index) => [space.names[at], scale * changes[index]])),
    },
  ];
}

function exactNote({ change }: TradeOff): Note {
  const changes = Object.entries(change).map(
    ([name, size]) => `${name} ${size > 0 ? "+" : ""}${formatNumber(size)}`,
  );
  const message = `${listNames(Object.keys(change))} trade off: the changes ${changes.join(", ")} together leave the outputs the same to seven digits, so no data could part them. Hold one at a value from elsewhere, or observe another series.`;
  return warning("not-identified", message);
}

function statusNotes(parameters: Identifiability["parameters"]): Note[] {
  const having = (wanted: string): string =>
    listNames(parameters.filter(({ status }) => status === wanted).map(({ name }) => name));
  const [idle, bare] = [having("no-effect"), having("barely")];
  const notes: Note[] = [];
  if (idle) {
    const message = `Nothing that is observed depends on ${idle} near these values, so any estimate is arbitrary. Fit without, or observe another series.`;
    notes.push(warning("not-identified", message));
  }
  if (bare) {
    const message = `A change in ${bare} can be made up for by the other parameters, to one part in a thousand or less. Real data will hardly tell such values apart.`;
    notes.push(warning("barely-identified", message));
  }
  return notes;
}

function pointNotes({ space, modelCount }: Objective, first: Analysis | null, chosen: Analysis): Note[] {
  if (first === chosen) return [];
  const lost = new Set(first?.unseen.flatMap((direction) => involved(direction, PART_IN_EXACT)));
  const fault = first
    ? `the rank is only ${first.rank} of ${modelCount}, and ${listNames(space.names.filter((_, at) => lost.has(at)))} cannot be determined there`
    : "the model cannot be differentiated";
  return [
    warning(
      "special-point",
      `At the values tested ${fault}. The result describes a point nearby, where the rank is ${chosen.rank}.`,
    ),
  ];
}

/** The first of `analyses` is at the chosen point. */
export function toVerdict(objective: Objective, analyses: readonly (Analysis | null)[]): Identifiability {
  const { space, modelCount } = objective;
  const ranks = analyses.map((analysis) => analysis?.rank ?? null);
  const highest = maximum(ranks.map((rank) => rank ?? -1));
  const chosen = analyses[ranks.indexOf(highest)];
  if (!chosen) {
    const message =
      "The model could not be solved at the parameters' values, nor near them. Give other values in parameters, or narrow the bounds in fit.";
    throw new InputError("no-solution", message, { field: "parameters", status: 422 });
  }
  const tradeOffs = [
    ...chosen.unseen.flatMap((direction) => tradeOffAlong(objective, chosen, direction, true)),
    ...chosen.faint.flatMap((direction) => tradeOffAlong(objective, chosen, direction, false)),
  ];
  const parameters = space.names
    .slice(0, modelCount)
    .map((name, at): Identifiability["parameters"][number] => {
      const value = space.toValue(chosen.point[at], at);
      // Exact trade-offs come first, so they decide.
      const tradeOff = tradeOffs.find(
        ({ exact, change }) =>
          Object.hasOwn(change, name) && (exact || Math.abs(change[name]) >= LOOSE_CHANGE * Math.abs(value)),
      );
      const status = tradeOff ? (tradeOff.exact ? "trades-off" : "barely") : "identifiable";
      const elasticity = chosen.elasticities[at];
      return { name, value, status: elasticity > 0 ? status : "no-effect", elasticity };
    });

  const notes = [
    ...pointNotes(objective, analyses[0], chosen),
    ...tradeOffs.filter(({ exact }) => exact).map(exactNote),
    ...statusNotes(parameters),
  ];
  const identifiable = chosen.rank === modelCount;
  if (identifiable) {
    const message =
      "Data without noise would determine every parameter near these values. Noisy data may not, and a distant point may fit as well: see the profiles of landscape.";
    notes.push(note("local-result", message));
  }
  return {
    identifiable,
    rank: chosen.rank,
    singularValues: chosen.singularValues,
    parameters,
    tradeOffs,
    ranks,
    notes,
  };
}

/** Scenarios: further runs of a model with parameters changed from a time on. */

import * as z from "zod";
import { listNames, quote } from "../base/names.ts";
import { type Note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { fixedTimeOf } from "./times.ts";
import type { Change, Model, Output } from "./types.ts";

const MOST_SCENARIOS = 20;
const MOST_CHANGES = 100;
const LONGEST_NAME = 100;

const changeSchema = z
  .strictObject({
    parameter: z.string(),
    from: z
      .union([z.number(), z.string()])
      .optional()
      .describe(
        "The time, or the date, from which the change holds. Default: the start, or the end of a fit's data.",
      ),
    value: z.number().optional().describe("The new value."),
    factor: z.number().optional().describe("What multiplies the value that the parameter would have had."),
  })
  .refine(
    ({ value, factor }) => (value === undefined) !== (factor === undefined),
    "needs either value or factor",
  );

const scenarioSchema = z.strictObject({
  name: z.string().max(LONGEST_NAME).optional(),
  changes: z.array(changeSchema).min(1).max(MOST_CHANGES),
});

export const scenariosSchema = z
  .array(scenarioSchema)
  .max(MOST_SCENARIOS)
  .optional()
  .describe("Further runs, each with parameters changed from a time on.");

export type ScenariosRequest = z.output<typeof scenariosSchema>;

export interface Scenario {
  name: string;
  changes: Change[];
}

/** `usualTime` is that of a change which gives none. */
export function resolveScenarios(
  scenarios: ScenariosRequest,
  startDay: number | undefined,
  usualTime = 0,
): Scenario[] {
  return (scenarios ?? []).map(({ name, changes }, index) => ({
    name: name ?? `scenario ${index + 1}`,
    changes: changes.map(({ from = usualTime, ...change }) => ({
      ...change,
      time: fixedTimeOf(from, startDay, `scenarios.${index}`),
    })),
  }));
}

/** The outputs of a fitted model that had no data. */
export function assumedOutputs({ outputs }: Model, observed: readonly string[]): string[] {
  const hasData = ({ name, members }: Output): boolean =>
    observed.includes(name) || members?.every((member) => observed.includes(member)) === true;
  return outputs.filter((output) => !hasData(output)).map(({ name }) => name);
}

/** A scenario's total of an output, less the baseline's. */
export type ChangeOf = (output: number, total: number, baseline: number) => number;

/**
 * The solver steps differently around a change, which moves every total a little. So the difference is none where no
 * changed parameter reaches the output in the `unchanged` model, or where it is within the solver's relative tolerance.
 */
export function changeFromBaseline(
  unchanged: Model,
  changes: readonly Change[],
  tolerance: number,
): ChangeOf {
  const changed = changes.map(({ parameter }) => unchanged.groups.get(parameter) ?? [parameter]);
  // A curve is traced by its coefficients, so one without any may reach anything.
  const isReached = unchanged.outputs.map(({ parameters }) =>
    changed.some((names) => names.length === 0 || names.some((name) => parameters.includes(name))),
  );
  return (output, total, baseline) => {
    const change = total - baseline;
    if (!Number.isFinite(change)) return change;
    return isReached[output] && Math.abs(change) > tolerance * Math.abs(baseline) ? change : 0;
  };
}

const MOST_LISTED = 8;

/** Warns of each output that rests on a parameter which reaches no observed series, as deaths do in a fit to cases. */
export function assumedOutputNotes(model: Model, observed: readonly string[]): Note[] {
  const informed = new Set(
    model.outputs.flatMap(({ name, parameters }) => (observed.includes(name) ? parameters : [])),
  );
  // A total has its members' parameters, so its warning stands for theirs.
  const members = new Set(model.outputs.flatMap((output) => output.members ?? []));
  return model.outputs.flatMap(({ name, parameters }) => {
    const unseen = model.parameters.filter(
      (each) => parameters.includes(each.name) && !informed.has(each.name),
    );
    if (unseen.length === 0 || members.has(name)) return [];
    const values = unseen.slice(0, MOST_LISTED).map((each) => `${each.name} = ${formatNumber(each.value)}`);
    const held =
      values.join(", ") + (unseen.length > MOST_LISTED ? ` and ${unseen.length - MOST_LISTED} more` : "");
    const message = `${quote(name)} is an assumption, not an estimate: the model was fitted to ${listNames(observed)} alone, which says nothing of ${held}. Its totals and changes are as uncertain as that. Fit data of ${quote(name)} too.`;
    return [warning("output-assumed", message)];
  });
}

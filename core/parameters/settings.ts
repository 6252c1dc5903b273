/** The `fit` and `derived` fields: which parameters are estimated, within which bounds, and under which priors. */

import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";

const bounds = z.array(z.number()).length(2);
const positive = z.number().gt(0).max(LIMITS.count);
const reciprocal = z
  .boolean()
  .optional()
  .describe("The prior is of 1 / the parameter: a period, or 1 / size.");

const priorSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("normal"), mean: z.number(), sd: positive, reciprocal }),
  z.strictObject({ name: z.literal("lognormal"), median: positive, logSd: positive, reciprocal }),
  z.strictObject({ name: z.literal("gamma"), mean: positive, sd: positive, reciprocal }),
  z.strictObject({ name: z.literal("beta"), mean: positive.lt(1), sd: positive, reciprocal }),
  z.strictObject({ name: z.literal("exponential"), mean: positive, reciprocal }),
]);

const parameterSchema = z.strictObject({
  bounds: bounds.optional().describe("The lowest and highest value. Default: the model's."),
  scale: z.enum(["linear", "log"]).optional().describe("log searches, and puts flat priors on, logarithms."),
  prior: priorSchema.optional().describe("A distribution, which is cut at the bounds. Default: flat."),
  start: z.number().optional().describe("A first guess. Default: the parameter's value."),
  centre: z
    .number()
    .optional()
    .describe("The prior's median. Default: the parameter's value, or its estimate."),
  sd: positive.optional().describe("The sd of a normal prior about the centre."),
  relativeSd: positive.optional().describe("The same as a share of the centre."),
});

const trackedSchema = parameterSchema.extend({
  drift: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("The daily sd of its random walk, as a share of its value. Default: only transmission drifts."),
});

const names = z.array(z.string()).max(LIMITS.fittedParameters);

/** Names, or settings by name. A curve's name stands for all its coefficients, and `N` for all of `N[age]`. */
export const fitSchema = z.union([names, z.record(z.string(), z.union([bounds, parameterSchema]))]);
/** The same for a filter, whose parameters may drift. */
export const trackedFitSchema = z.union([names, z.record(z.string(), z.union([bounds, trackedSchema]))]);

export const derivedSchema = z
  .record(z.string(), z.string().max(LIMITS.expressionLength))
  .optional()
  .describe('Expressions of the parameters to report with intervals, such as {"R0": "beta / gamma"}.');

export type PriorRequest = z.output<typeof priorSchema>;
export type ParameterRequest = z.output<typeof trackedSchema>;
export type FitRequest = z.output<typeof trackedFitSchema>;
export type DerivedRequest = z.output<typeof derivedSchema>;

/** `fault` goes on from the parameter's name. */
export function parameterError(name: string, fault: string, code = "invalid-input"): InputError {
  return new InputError(code, `${quote(name)} ${fault}`, { field: `fit.${name}` });
}

function checkRequest(name: string, { prior, centre, sd, relativeSd }: ParameterRequest): void {
  if (sd !== undefined && relativeSd !== undefined)
    throw parameterError(name, "has both sd and relativeSd. Keep one.");
  if (prior && (centre ?? sd ?? relativeSd) !== undefined)
    throw parameterError(
      name,
      "has a prior, and also centre, sd or relativeSd, which state another. Keep one.",
    );
}

/** What is asked of each parameter, in order. Its own entry wins over that of its curve, or of its stratified family. */
export function parameterRequests(
  fit: FitRequest,
  groups: Pick<ReadonlyMap<string, readonly string[]>, "get">,
): Map<string, ParameterRequest> {
  const entries = Array.isArray(fit) ? fit.map((name) => [name, {}] as const) : Object.entries(fit);
  const requests = new Map<string, ParameterRequest>();
  for (const [name, asked] of entries) {
    const request: ParameterRequest = Array.isArray(asked) ? { bounds: asked } : asked;
    checkRequest(name, request);
    const members = groups.get(name);
    if (!members) requests.set(name, request);
    else for (const each of members) if (!requests.has(each)) requests.set(each, request);
  }
  if (requests.size <= LIMITS.fittedParameters) return requests;
  const message = `fit comes to ${requests.size} parameters; the limit is ${LIMITS.fittedParameters}. Fit fewer, or use smaller curves.`;
  throw new InputError("too-large", message, { field: "fit", status: 413 });
}

/** The prior that a request states, in either spelling. `value` is the parameter's own. */
export function statedPrior(request: ParameterRequest, value: number): PriorRequest | undefined {
  const { prior, centre = value, relativeSd } = request;
  const sd = relativeSd === undefined ? request.sd : relativeSd * Math.abs(centre);
  return prior ?? (sd === undefined ? undefined : { name: "normal", mean: centre, sd });
}

/** The `observation` field: how each series is reported. */

import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { quote, suggestOrList } from "../base/names.ts";

const LONGEST_DELAY = 120;

const days = z.number().min(0).max(LONGEST_DELAY);

const reportingSchema = z.strictObject({
  delay: z
    .strictObject({ mean: days, sd: days })
    .optional()
    .describe(
      "The days from the model's event to its report: a gamma distribution, or with sd 0 a fixed lag.",
    ),
  weekday: z
    .boolean()
    .optional()
    .describe("Whether daily counts have a weekly cycle, which is then estimated."),
});

export const observationSchema = z
  .record(z.string(), reportingSchema)
  .optional()
  .describe("How each series is reported: after a delay, and with a weekly cycle.");

export type ReportingRequest = z.output<typeof reportingSchema>;
export type ObservationRequest = z.output<typeof observationSchema>;

interface ReportedSeries {
  name: string;
  /** Days from one value to the next. */
  spacing: number;
}

/** `cases` for `cases[child]`. */
function bareName(series: string): string {
  return series.split("[")[0];
}

/** What is asked of each series, in their order. A bare name stands for the members that have no entry of their own. */
export function reportingRequests(
  observation: ObservationRequest,
  series: readonly ReportedSeries[],
): ReportingRequest[] {
  const requests = new Map(Object.entries(observation ?? {}));
  const entryOf = (name: string): string => (requests.has(name) ? name : bareName(name));
  for (const [name, { weekday }] of requests) {
    const field = `observation.${name}`;
    const meant = series.filter((each) => entryOf(each.name) === name);
    if (!series.some((each) => name === each.name || name === bareName(each.name))) {
      const cure = suggestOrList(
        name,
        series.map((each) => each.name),
      );
      const message = `observation names ${quote(name)}, which has no data. ${cure}`;
      throw new InputError("unknown-series", message, { field });
    }
    if (weekday && meant.some(({ spacing }) => spacing > 1)) {
      const message = `${quote(name)} is weekly, so it has no weekday effect. Leave weekday out.`;
      throw new InputError("invalid-input", message, { field: `${field}.weekday` });
    }
  }
  return series.map(({ name }) => requests.get(entryOf(name)) ?? {});
}

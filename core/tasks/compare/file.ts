/** The first model's outputs say which columns are read, and every candidate gets the points of its own tables. */

import type * as z from "zod";
import { distinctNotes } from "../../base/notes.ts";
import { modelsOf } from "../../evaluation/compare/candidates.ts";
import { readLayout } from "../../series/layout/layout.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import { readCovariates } from "../calibrate/covariates.ts";
import { contributionOf, dataFields, outputsIn, withoutColumns } from "../calibrate/file.ts";
import type { Fields, FileContribution } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";
import { compareInputSchema } from "./schemas.ts";

export async function readComparisonFile(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields,
): Promise<FileContribution> {
  const input = validate(compareInputSchema, fields) as z.output<typeof compareInputSchema>;
  const candidates = modelsOf(input);
  const layout = await readLayout(file, options);
  const tables = candidates.map(({ settings: { model, curves } }) =>
    model === undefined ? undefined : readCovariates(layout, { ...input, model, curves }),
  );
  const first = candidates.find(({ settings }) => settings.model)?.settings;
  const columns = tables.flatMap((each) => each?.columns ?? []);
  const read = outputsIn(withoutColumns(layout, columns), {
    ...fields,
    model: first?.model,
    curves: first?.curves,
  });
  if (!input.models || columns.length === 0) return contributionOf(read, dataFields(read));
  const models = input.models.map((entry, at) => {
    const { name, settings } = candidates[at];
    return tables[at]?.columns.length
      ? {
          ...(typeof entry === "string" || "states" in entry ? { model: settings.model } : entry),
          name,
          ...tables[at].fields,
        }
      : entry;
  });
  const notes = distinctNotes(tables.flatMap((each) => each?.notes ?? []));
  return contributionOf({ ...read, tables: { fields: { models }, notes } }, dataFields(read));
}

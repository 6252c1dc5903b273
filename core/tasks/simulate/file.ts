/** A simulation takes from a data file only the points of its table curves. */

import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { note } from "../../base/notes.ts";
import { modelFields } from "../../models/schema.ts";
import { readLayout } from "../../series/layout/layout.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import { readCovariates } from "../calibrate/covariates.ts";
import { memberFields } from "../calibrate/model-file.ts";
import type { Fields, FileContribution } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";

const requestSchema = z.object({ ...modelFields, ...memberFields });

export async function readSimulationFile(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields,
): Promise<FileContribution> {
  const cure =
    'Send the input as JSON, and with it a file only for a curve such as {"name":"table","column":"mobility"}.';
  const unused = new InputError("invalid-input", `simulate has no use for this data file. ${cure}`);
  if (fields.model === undefined) throw unused;
  const request = validate(requestSchema, fields) as z.output<typeof requestSchema>;
  const tables = readCovariates(await readLayout(file, options), request);
  if (tables.firstDate === undefined) throw unused;
  if (fields.start !== undefined) return tables;
  const message = `The model starts (t = 0) on ${tables.firstDate}, where the file's points begin. Set start to change that.`;
  return {
    fields: { ...tables.fields, start: tables.firstDate },
    notes: [...tables.notes, note("start-assumed", message)],
  };
}

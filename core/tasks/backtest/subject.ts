/** The forecaster that `backtest` or `compare` is asked to test, and the fields that each kind takes. */

import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { calibratedForecaster } from "../../evaluation/forecasters/calibrated.ts";
import { filteredForecaster } from "../../evaluation/forecasters/filtered.ts";
import { learntForecaster } from "../../evaluation/forecasters/learnt.ts";
import type { Subject } from "../../evaluation/forecasters/types.ts";
import { modelTerms, seriesTerms } from "../../evaluation/targets.ts";
import { trackedFitSchema } from "../../parameters/settings.ts";
import { FORECASTER_NAMES, type ForecasterName } from "../../predictive/forecaster.ts";
import { processSchema } from "../../process/settings.ts";
import { assimilateInput } from "../assimilate/schemas.ts";
import { fitFields, projectionFields } from "../calibrate/fields.ts";
import type { Fields } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";
import { unitSchema } from "../schemas.ts";

const unit = unitSchema
  .optional()
  .describe("For the default forecaster: what the values are, as in forecast.");

const learntSchema = z.object({ step: fitFields.step, population: fitFields.population, unit });
const calibratedSchema = z
  .object({ ...fitFields, ...projectionFields, process: processSchema })
  .omit({ data: true });
const filteredSchema = z.object(assimilateInput.shape).omit({ data: true, horizon: true });

const SCHEMAS = { default: learntSchema, calibrate: calibratedSchema, assimilate: filteredSchema };
const TITLES = { default: "the default forecaster", calibrate: "a calibration", assimilate: "the filter" };

const filter = assimilateInput.shape;

/** A default is the filter's to fill in, or every input would seem to have set it. */
function withoutDefault<Schema extends z.ZodType>(field: z.ZodDefault<Schema>): z.ZodOptional<Schema> {
  return field.unwrap().optional().describe(`As in assimilate. ${field.description}`);
}

/** What the forecasters take beyond a calibration's fields, and the two fields that the filter reads more widely. */
export const forecasterFields = {
  forecaster: z
    .enum(FORECASTER_NAMES)
    .optional()
    .describe(
      "default is the forecast task's; calibrate and assimilate need a model. Default: calibrate if there is one.",
    ),
  unit,
  process: processSchema,
  fit: trackedFitSchema
    .optional()
    .describe("The parameters to fit or to track: names, or bounds and priors by name."),
  initial: z
    .union([fitFields.initial.unwrap(), filter.initial.unwrap()])
    .optional()
    .describe("Where the initial state comes from, as in calibrate or assimilate."),
  calibration: filter.calibration,
  likelihood: filter.likelihood,
  stateNoise: withoutDefault(filter.stateNoise),
  particles: withoutDefault(filter.particles),
  discount: withoutDefault(filter.discount),
};

/** Read by the evaluation itself, whatever the forecaster. */
const COMMON = ["seed", "levels", "horizon", "trainFrom", "trainTo"];

/** Refuses a setting that none of the forecasters would use, so that nobody believes it was applied. */
export function checkSettings(fields: Fields, names: readonly ForecasterName[]): void {
  const takes = (name: ForecasterName, field: string): boolean => Object.hasOwn(SCHEMAS[name].shape, field);
  for (const [field, value] of Object.entries(fields)) {
    if (value === undefined || COMMON.includes(field) || names.some((name) => takes(name, field))) continue;
    const owner = FORECASTER_NAMES.find((name) => takes(name, field));
    if (!owner) continue;
    const cure = `${owner === "default" ? "Give no model" : `Give a model and set forecaster to ${quote(owner)}`}, or leave it out to test ${TITLES[names[0]]}.`;
    throw new InputError("invalid-input", `${quote(field)} is a setting of ${TITLES[owner]}. ${cure}`, {
      field,
    });
  }
}

export function subjectOf(name: ForecasterName, fields: Fields): Subject {
  if (name === "default") {
    const settings = validate(learntSchema, fields);
    return { name, forecaster: learntForecaster(settings), terms: seriesTerms(settings.step) };
  }
  if (name === "calibrate") {
    const settings = validate(calibratedSchema, fields);
    return { name, forecaster: calibratedForecaster(settings), terms: modelTerms(settings) };
  }
  const settings = validate(filteredSchema, fields);
  const { model, population, parameters, strata, curves, step, seed } = settings;
  const { trainFrom } = validate(calibratedSchema.pick({ trainFrom: true }), fields);
  const terms = modelTerms({ model, population, parameters, strata, curves, step, seed, trainFrom });
  return { name, forecaster: filteredForecaster(settings), terms };
}

/** The model language: what a declaration may hold, and the input fields that choose and adjust a model. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";
import { curvesSchema } from "./curve-schema.ts";

const LONGEST_TEXT = 500;

const text = z.string().max(LONGEST_TEXT);
export const expressionSchema = z.union([z.number(), z.string().max(LIMITS.expressionLength)]);

/** One item for all members, or a list for each stratum, one inside the other. */
export type Nested<Item> = Item | Nested<Item>[];

function nested<Item>(item: z.ZodType<Item, Item>): z.ZodType<Nested<Item>, Nested<Item>> {
  let list: z.ZodType<Nested<Item>, Nested<Item>> = item;
  for (let depth = 0; depth < LIMITS.modelStrata; depth++) list = z.union([item, z.array(list)]);
  return list;
}

const valuesSchema = nested(z.number());
const expressionsSchema = nested(expressionSchema);

const strataSchema = z
  .record(
    z.string(),
    z
      .array(z.union([z.string(), z.number()]))
      .min(1)
      .max(LIMITS.stratumMembers),
  )
  .refine(
    (strata) => Object.keys(strata).length <= LIMITS.modelStrata,
    `takes at most ${LIMITS.modelStrata} strata`,
  );

const parameterSchema = z.strictObject({
  value: valuesSchema.describe("The default."),
  meaning: text.optional(),
  unit: text.optional(),
  bounds: z
    .array(expressionSchema)
    .length(2)
    .optional()
    .describe("The default range of a fit: numbers, or expressions of the other parameters."),
  scale: z.enum(["linear", "log"]).optional().describe("The scale on which a fit searches by default."),
});

const flowSchema = z.strictObject({
  from: z.string().optional().describe("The state that is left. Without it, the flow is of births."),
  to: z.string().optional().describe("The state that is entered. Without it, the flow is of deaths."),
  rate: expressionSchema.describe("People per day."),
});

const eventSchema = z.strictObject({
  at: expressionSchema.describe("A time, a date, or an expression of the parameters."),
  from: z.string().optional().describe("The state that is left. Without it, people arrive from outside."),
  to: z.string().optional().describe("The state that is entered. Without it, people are removed."),
  amount: expressionSchema.describe("People. No more move than there are."),
});

const outputSchema = z.strictObject({
  level: expressionSchema.optional().describe("Read at the moment."),
  flow: expressionSchema.optional().describe("A rate, summed over the day or week that ends on the date."),
  fit: z
    .array(z.string())
    .max(LIMITS.fittedParameters)
    .optional()
    .describe("Also fitted by default when this output is observed."),
  meaning: text.optional(),
});

export const declarationSchema = z.strictObject({
  name: text.optional().describe("What results call the model."),
  description: text.optional(),
  strata: strataSchema
    .optional()
    .describe("The members of each stratum, such as age. S[age] then stands for each."),
  parameters: z.record(z.string(), z.union([valuesSchema, parameterSchema])).optional(),
  curves: curvesSchema.optional().describe("Parameters that vary in time."),
  states: z.record(z.string(), expressionsSchema).describe("Each state's initial value."),
  stages: z
    .record(z.string(), z.int().min(1).max(LIMITS.modelStates))
    .optional()
    .describe("Splits a state into a chain of so many, with the same mean stay."),
  define: z.record(z.string(), expressionsSchema).optional().describe("Named expressions, in any order."),
  flows: z.array(flowSchema).max(LIMITS.modelFlows),
  events: z.array(eventSchema).max(LIMITS.modelEvents).optional().describe("People who move at one moment."),
  outputs: z.record(z.string(), outputSchema).optional().describe("What can be observed."),
  reproductionNumber: expressionSchema
    .optional()
    .describe("Rt, from the states and parameters. Default: from the next-generation matrix."),
  startTime: expressionSchema.optional().describe("The time of the initial state (default 0)."),
  population: z.string().optional().describe("The parameter that the population option sets (default N)."),
  fit: z.array(z.string()).max(LIMITS.fittedParameters).optional().describe("What is fitted by default."),
  transmission: z
    .string()
    .optional()
    .describe("The parameter that scales transmission, which a filter lets drift."),
  onset: z
    .strictObject({ amplitude: z.string(), growthRate: z.string(), offset: z.string().optional() })
    .optional()
    .describe("The parameters that receive an onset fit: total = amplitude × exp(growthRate × t) − offset."),
});

/** Spread into the input of every task that runs a model. */
export const modelFields = {
  model: z
    .union([z.string(), declarationSchema])
    .describe("A built-in model's name, such as sir or seir, or a declaration."),
  parameters: z
    .record(z.string(), valuesSchema)
    .optional()
    .describe("Values in place of the model's defaults. A stratified parameter takes a list, or a matrix."),
  strata: strataSchema.optional().describe("Members in place of the model's, such as other age groups."),
  population: z.number().gt(0).max(LIMITS.count).optional().describe("The size of the population."),
  curves: curvesSchema
    .optional()
    .describe(
      "Parameters that vary in time: decay, tanh, piecewise, spline, random-walk or table, by parameter.",
    ),
};

export type Declaration = z.output<typeof declarationSchema>;
export type ParameterDeclaration = z.output<typeof parameterSchema>;
export type OutputDeclaration = z.output<typeof outputSchema>;
export type StrataRequest = z.output<typeof strataSchema>;
export type Expression = z.output<typeof expressionSchema>;
export type ModelRequest = z.output<z.ZodObject<typeof modelFields>>;

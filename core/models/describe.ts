/** The built-in models as GET /v1/models lists them. */

import * as z from "zod";
import { BUILT_IN_MODELS } from "./built-in/index.ts";
import { resolveModel } from "./resolve.ts";
import { type Declaration, declarationSchema } from "./schema.ts";

export const modelDescriptionSchema = z.object({
  name: z.string(),
  description: z.string().optional(),
  parameters: z.array(
    z.object({
      name: z.string(),
      meaning: z.string().optional(),
      unit: z.string().optional(),
      default: z.number(),
      bounds: z.array(z.number()).length(2).optional().describe("A fit's default range, at the defaults."),
      scale: z.enum(["linear", "log"]),
    }),
  ),
  strata: z.record(z.string(), z.array(z.string())).optional(),
  states: z.array(z.string()),
  outputs: z.array(
    z.object({ name: z.string(), kind: z.enum(["level", "flow"]), meaning: z.string().optional() }),
  ),
  fit: z.array(z.string()).describe("The parameters that are fitted by default."),
  population: z.string().optional().describe("The parameter that the population option sets."),
  declaration: declarationSchema.describe("The model itself, which can be edited and sent as `model`."),
});

export type ModelDescription = z.output<typeof modelDescriptionSchema>;

/** Checks the declaration too, and throws an InputError that names its first mistake. */
export function describeModel(name: string, declaration: Declaration): ModelDescription {
  const model = resolveModel({ model: declaration });
  return {
    name,
    description: declaration.description,
    parameters: model.parameters.map(({ value, ...parameter }) => ({ ...parameter, default: value })),
    ...(declaration.strata && {
      strata: Object.fromEntries([...model.strata.members].map(([name, members]) => [name, [...members]])),
    }),
    states: model.reportedStates.map((state) => state.name),
    outputs: model.outputs.map(({ name, kind, meaning }) => ({ name, kind, meaning })),
    fit: [...model.defaultFit],
    population: model.population,
    declaration: structuredClone(declaration),
  };
}

export function describeModels(): ModelDescription[] {
  return [...BUILT_IN_MODELS].map(([name, declaration]) => describeModel(name, declaration));
}

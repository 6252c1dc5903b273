export { BUILT_IN_MODELS } from "./built-in/index.ts";
export { type Curves, curvesSchema } from "./curve-schema.ts";
export { describeModel, describeModels, type ModelDescription, modelDescriptionSchema } from "./describe.ts";
export { modelNotes } from "./notes.ts";
export { reportStates, setTotal, statesNamed } from "./reported.ts";
export {
  checkChangeable,
  defaultPopulation,
  isNoiseParameter,
  isPopulation,
  parameterIndex,
  populationOf,
  resolveModel,
} from "./resolve.ts";
export {
  type Declaration,
  declarationSchema,
  type Expression,
  expressionSchema,
  type ModelRequest,
  modelFields,
} from "./schema.ts";
export type { Change, Model, ModelContext, Output, Parameter } from "./types.ts";

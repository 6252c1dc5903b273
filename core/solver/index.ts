export { checkFixedStep } from "./fixed-step.ts";
export { pauseFor, solveInSteps } from "./in-steps.ts";
export { type SolverRequest, solverSchema } from "./settings.ts";
export {
  createSolver,
  createStochasticSolver,
  evaluate,
  failureError,
  initialState,
  outputQuantities,
  reproductionQuantity,
  stateQuantities,
  trajectoryQuantities,
} from "./solver.ts";
export { type Batch, Failure, type Quantity, type Solution, type Solver } from "./types.ts";

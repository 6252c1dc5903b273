import type { CurveOf, Curves } from "./curve-schema.ts";
import type { Equations } from "./equations.ts";
import type { Declaration, Expression, StrataRequest } from "./schema.ts";
import type { Strata } from "./strata.ts";

export interface Parameter {
  name: string;
  /** The request's value, or else the declaration's. */
  value: number;
  meaning?: string;
  unit?: string;
  /** The default range of a fit, where the declaration gives one. */
  bounds?: [number, number];
  scale: "linear" | "log";
}

export interface Output {
  name: string;
  kind: "level" | "flow";
  meaning?: string;
  /** The state that a level reads, or that keeps a flow's running total, where there is one. */
  state?: string;
  /** The parameters that are also fitted by default when it is observed. */
  fit?: string[];
  /** Set on a flow that reads a state with stages, but counts none of the flows. */
  missesFlows?: boolean;
  /** Of a total: the outputs that it adds up. */
  members?: string[];
  /** The parameters that can affect it. */
  parameters: string[];
}

/** A declared state, or the total of a stratified one, and the solver's states that make it up. */
export interface StateSum {
  name: string;
  states: number[];
}

/** A parameter set to a value, or multiplied by a factor, from a time on. */
export interface Change {
  parameter: string;
  time: number;
  value?: number;
  factor?: number;
}

/** What a task knows that the model's own fields do not. */
export interface ModelContext {
  /** The day number of t = 0. Without it, curves cannot be given dates. */
  startDay?: number;
  /** Where a spline ends unless it says otherwise. */
  endTime?: number;
  /** Initial values in place of the declaration's. */
  states?: Record<string, Expression>;
  /** In place of the declaration's. */
  startTime?: Expression;
  changes?: Change[];
  /** Only the names are wanted, so values and tables that are still to be given do not matter. */
  isOutline?: boolean;
}

/** A checked model with its parameter values. It is not plain data: resolve it again on resuming. */
export interface Model {
  name: string;
  declaration: Declaration;
  /** In the order of a member's values. A curve appears as its coefficients, such as `beta.level1`. */
  parameters: Parameter[];
  /** Each parameter's `value`: one member. */
  values: Float64Array;
  /** The values that the request set, member by member, those of its noise included. */
  given: ReadonlyMap<string, number>;
  strata: Strata;
  /** The solver's states: every member, and every stage, such as `E[child].stage2`. */
  states: string[];
  /** The states as results show them: stages added up, and each stratified state's total ahead of its members. */
  reportedStates: StateSum[];
  /** Each of the solver's states at the start, as the declaration writes it. */
  declaredStart: Expression[];
  outputs: Output[];
  /** For each curve, the parameters that are fitted when the curve is named. */
  curves: Map<string, string[]>;
  /** The same for any name that stands for several parameters: a curve, `N`, `N[age]` or `C[child][age]`. */
  groups: Pick<ReadonlyMap<string, string[]>, "get">;
  /** The table curves, with the times of their first and last points. */
  tables: { name: string; span: [number, number] }[];
  /** The curves that are random walks: their levels, and the sd of a step in their logarithm. */
  walks: { name: string; levels: string[]; stepSd: number; settings: CurveOf<"random-walk"> }[];
  /** The parameters fitted by default, curves expanded. Empty when the declaration does not say. */
  defaultFit: string[];
  /** The parameter that is the population, and the indices of its members: one, without strata. */
  population?: string;
  populationMembers: number[];
  hasReproductionNumber: boolean;
  /** The parameters that reach no rate, output, initial value or Rt. */
  idle: string[];
  /** The splines that end where the task's period does, as they name no end of their own. */
  openSplines: string[];
  /** What a later request must repeat, beside `model`, `start` and the values, to get these equations. */
  adjustments: {
    strata?: StrataRequest;
    curves?: Curves;
    initialState?: Record<string, Expression>;
    startTime?: Expression;
  };
  /** For the solver. Shared by all requests that differ only in parameter values. */
  equations: Equations;
}

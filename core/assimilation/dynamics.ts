/** Runs the model for a span of a cloud. Each function returns the work done. */

import { timeAt } from "../calibration/observations.ts";
import { createSolver, reproductionQuantity, stateQuantities } from "../solver/index.ts";
import type { SolverRequest } from "../solver/settings.ts";
import type { Quantity, Solution, Solver } from "../solver/types.ts";
import { type Cloud, LONGEST_SPAN, type Span } from "./cloud.ts";
import type { Design } from "./design.ts";
import { type Prior, writeValues } from "./priors.ts";
import { isOnGrid, timeOfStep } from "./timeline.ts";

/** The state noise is some percent a day, so a finer solution would be wasted. */
const SOLVER: SolverRequest = { tolerance: 1e-4 };
const WORK_PER_VALUE = 0.004;
const WORK_PER_PRIOR = 0.015;

/** A quantity, and the column that takes it. */
interface Target {
  quantity: Quantity;
  column: number;
}

type Solved = Pick<Solution, "values" | "work">;

/** Copies part of a cloud's column into one place of each row. */
function gather(
  column: Float32Array,
  first: number,
  members: number,
  rows: Float64Array,
  at: number,
  width: number,
): void {
  for (let index = first, target = at; index < first + members; index++, target += width)
    rows[target] = column[index];
}

/** The reverse, adding to the column if asked. */
function scatter(
  rows: Float64Array,
  at: number,
  width: number,
  column: Float32Array,
  first: number,
  members: number,
  adds: boolean,
): void {
  for (let index = first, source = at; index < first + members; index++, source += width | 0) {
    column[index] = adds ? column[index] + rows[source] : rows[source];
  }
}

export class Dynamics {
  private readonly design: Design;
  private readonly count: number;
  /** The solver's rows for one span. Untracked parameters are written once. */
  private readonly parameters: Float64Array;
  private readonly states: Float64Array;
  private readonly solved: Float64Array;
  private readonly drifting: Prior[];
  private readonly flows: Target[];
  private readonly levels: Target[];
  private readonly stepper: Solver;
  private readonly predictor: Solver;
  private readonly reader: Solver;

  constructor(design: Design) {
    const { input, model, timeline, columns, hidden } = design;
    this.design = design;
    this.count = input.particles;
    this.states = new Float64Array(LONGEST_SPAN * model.states.length);
    this.solved = new Float64Array(LONGEST_SPAN * columns.count);
    this.drifting = design.priors.filter(({ drift }) => drift > 0);
    this.parameters = new Float64Array(LONGEST_SPAN * model.values.length);
    for (let row = 0; row < LONGEST_SPAN; row++) this.parameters.set(model.values, row * model.values.length);

    const outputs = [
      ...timeline.series.map(({ name, isFlow }, at) => ({ name, isFlow, column: columns.values + at })),
      ...hidden.map(({ name, kind }, at) => ({
        name,
        isFlow: kind === "flow",
        column: columns.outputs + at,
      })),
    ].map(({ name, ...rest }) => ({ quantity: { output: name }, ...rest }));
    const rt = reproductionQuantity(model);
    this.flows = outputs.filter(({ isFlow }) => isFlow);
    this.levels = [
      ...outputs.filter(({ isFlow }) => !isFlow),
      ...(rt ? [{ quantity: rt, column: columns.rt }] : []),
    ];
    const solverOf = (targets: Target[], first: Quantity[] = []): Solver =>
      createSolver(model, [...first, ...targets.map(({ quantity }) => quantity)], input.solver ?? SOLVER);
    this.stepper = solverOf(this.flows, stateQuantities(model));
    this.predictor = solverOf(outputs.slice(0, timeline.series.length));
    this.reader = solverOf(this.levels);
  }

  /** The work of one particle's step, to size a span. */
  get workEach(): number {
    return (
      this.stepper.workEach(this.design.timeline.spacing, 1) + this.reader.workEach(0, 1) + 2 * this.copyWork
    );
  }

  private get copyWork(): number {
    return WORK_PER_VALUE * this.design.columns.count + WORK_PER_PRIOR * this.design.priors.length;
  }

  /** Sets the states to the model's own at the origin, from each particle's parameters. */
  begin(cloud: Cloud, span: Span): number {
    this.loadParameters(cloud, span, this.design.priors);
    const { values, work } = this.solve(this.stepper, cloud, span, undefined, this.design.timeline.origin);
    const stateCount = this.design.model.states.length;
    for (let state = 0; state < stateCount; state++) this.store(values, state, cloud, span, state);
    return work;
  }

  /** Each series' compared value at the end of a step, a row for each particle. The cloud is left as it is. */
  predict(cloud: Cloud, span: Span, step: number): Solved {
    const { timeline, columns } = this.design;
    const [from, to] = this.period(step);
    this.loadParameters(cloud, span, this.design.priors);
    const { values, work } = this.solve(this.predictor, cloud, span, from, to);
    const width = timeline.series.length;
    for (let at = 0; at < width; at++) {
      if (!this.carries(columns.compared + at, from)) continue;
      const offset = (columns.compared + at) * this.count + span.from;
      for (let member = 0; member < span.to - span.from; member++)
        values[member * width + at] += cloud.values[offset + member];
    }
    return { values, work };
  }

  /** Moves the states over a step, and sums the flows. */
  advance(cloud: Cloud, span: Span, step: number): number {
    const { model, columns } = this.design;
    const [from, to] = this.period(step);
    this.loadParameters(cloud, span, this.design.priors);
    const { values, work } = this.solve(this.stepper, cloud, span, from, to);
    const stateCount = model.states.length;
    for (let state = 0; state < stateCount; state++) this.store(values, state, cloud, span, state);
    for (const [at, { column }] of this.flows.entries()) {
      for (const target of this.copiesOf(column)) {
        this.store(
          values,
          stateCount + at,
          cloud,
          span,
          target,
          target < columns.outputs && this.carries(target, from),
        );
      }
    }
    return work;
  }

  /** Reads the levels and Rt at the end of a step, for the span that was last advanced and then disturbed. */
  read(cloud: Cloud, span: Span, step: number): number {
    if (this.levels.length === 0) return 0;
    const [, time] = this.period(step);
    this.loadParameters(cloud, span, this.drifting);
    const { values, work } = this.solve(this.reader, cloud, span, time, time);
    for (const [at, { column }] of this.levels.entries()) {
      for (const target of this.copiesOf(column)) this.store(values, at, cloud, span, target);
    }
    return work;
  }

  private period(step: number): [number, number] {
    const { timeline } = this.design;
    const time = timeOfStep(timeline, step);
    return [Math.max(timeline.origin, time - timeline.spacing), time];
  }

  /** A series has a second column where totals are compared. */
  private copiesOf(column: number): number[] {
    const { values, compared } = this.design.columns;
    return column < compared ? [column, column + compared - values] : [column];
  }

  /** Whether a series' column goes on summing after a time, rather than starting again. */
  private carries(column: number, time: number): boolean {
    const { timeline, columns } = this.design;
    const isCompared = column >= columns.compared;
    const series = timeline.series[column - (isCompared ? columns.compared : columns.values)];
    if (!isCompared || series.kind !== "total") return series.isFlow && !isOnGrid(series, time);
    return time > timeAt(series, series.values.findIndex(Number.isFinite)) - series.spacing;
  }

  private store(
    rows: Float64Array,
    at: number,
    { values }: Cloud,
    span: Span,
    column: number,
    adds = false,
  ): void {
    const members = span.to - span.from;
    scatter(rows, at, rows.length / members, values, column * this.count + span.from, members, adds);
  }

  /** Writes the particles' parameters in the solver's rows. */
  private loadParameters({ coordinates }: Cloud, span: Span, priors: readonly Prior[]): void {
    const { model } = this.design;
    for (const prior of priors) {
      const first = this.design.priors.indexOf(prior) * this.count;
      writeValues(
        prior,
        coordinates.subarray(first + span.from, first + span.to),
        this.parameters,
        model.values.length,
      );
    }
  }

  /** With the parameters last loaded. Without `from`, the model starts as it is declared. */
  private solve(solver: Solver, { values }: Cloud, span: Span, from: number | undefined, to: number): Solved {
    const { model } = this.design;
    const { parameters, states, count } = this;
    const members = span.to - span.from;
    const stateCount = model.states.length;
    for (let state = 0; state < stateCount; state++)
      gather(values, state * count + span.from, members, states, state, stateCount);
    const solution = solver.solve({
      count: members,
      parameters: parameters.subarray(0, members * model.values.length),
      times: [to],
      initial:
        from === undefined ? undefined : { time: from, states: states.subarray(0, members * stateCount) },
      into: this.solved,
    });
    return { values: solution.values, work: solution.work + members * this.copyWork };
  }
}

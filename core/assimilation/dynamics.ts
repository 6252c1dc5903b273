/** Runs the process for a span of the particles. Each method returns the work done. */

import { DELAY_WORK } from "../observation/delay.ts";
import { writeValues } from "../parameters/unbounded.ts";
import { createProcess, type Process, type Trajectories } from "../process/process.ts";
import type { ProcessRequest } from "../process/settings.ts";
import { isOnGrid, timeAt } from "../process/timeline.ts";
import { reproductionQuantity } from "../solver/index.ts";
import type { SolverRequest } from "../solver/settings.ts";
import { Failure, type Quantity } from "../solver/types.ts";
import { delay, remember } from "./delay.ts";
import { LONGEST_SPAN, type Particles, type Span } from "./particles.ts";
import type { FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";

/** The process noise is some percent a day, so a finer solution would be wasted. */
const SOLVER: SolverRequest = { tolerance: 1e-4 };
const WORK_PER_VALUE = 0.004;
const WORK_PER_PARAMETER = 0.015;

/** A quantity, and the column that takes it. */
interface Target {
  quantity: Quantity;
  column: number;
}

export class Dynamics {
  private readonly setup: FilterSetup;
  private readonly count: number;
  /** Of a stochastic process's draws. */
  private readonly keys: number[];
  /** The solver's rows for one span. Untracked parameters are written once. */
  private readonly parameters: Float64Array;
  private readonly states: Float64Array;
  private readonly solved: Float64Array;
  private readonly flows: Target[];
  private readonly levels: Target[];
  private readonly stepper: Process;
  private readonly predictor: Process;
  private readonly reader: Process;
  /** For each series, its values in the span that was last predicted. */
  readonly predicted: Float64Array[];

  constructor(setup: FilterSetup, stream: number = STREAM.process) {
    const { input, model, timeline, columns, hidden } = setup;
    this.setup = setup;
    this.count = input.particles;
    this.keys = [input.seed, stream];
    this.states = new Float64Array(LONGEST_SPAN * model.states.length);
    this.solved = new Float64Array(LONGEST_SPAN * (columns.count + 1));
    this.predicted = timeline.series.map(() => new Float64Array(LONGEST_SPAN));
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
    const processOf = (targets: Target[], process?: ProcessRequest): Process =>
      createProcess(
        model,
        targets.map(({ quantity }) => quantity),
        input.solver ?? SOLVER,
        process,
      );
    this.stepper = processOf(this.flows, input.process);
    this.predictor = processOf(outputs.slice(0, timeline.series.length));
    this.reader = processOf(this.levels);
  }

  /** The work of one particle's step, to size a span. */
  get workEach(): number {
    return (
      this.stepper.workEach(this.setup.timeline.spacing, 1) + this.reader.workEach(0, 1) + 2 * this.copyWork
    );
  }

  private get copyWork(): number {
    const { columns, tracked, pastCount } = this.setup;
    return WORK_PER_VALUE * columns.count + WORK_PER_PARAMETER * tracked.length + DELAY_WORK * pastCount;
  }

  /** Sets the states to the model's own at the origin, from each particle's parameters. */
  begin(particles: Particles, span: Span): number {
    const solved = this.solve(this.stepper, particles, span, undefined, this.setup.timeline.origin);
    this.storeStates(solved, particles, span);
    return solved.work;
  }

  /** Fills `predicted` with each series' compared value at the end of a step. The particles are left as they are. */
  predict(particles: Particles, span: Span, step: number): number {
    const [from, to] = this.period(step);
    const solved = this.solve(this.predictor, particles, span, from, to);
    for (const [at, predicted] of this.predicted.entries()) {
      solved.read(at, 0, predicted);
      const ring = this.setup.observed[at].delay;
      if (ring && from > this.setup.timeline.origin)
        delay(ring, particles, this.count, span, step, predicted.subarray(0, span.to - span.from));
      const column = this.setup.columns.compared + at;
      if (!this.carries(column, from)) continue;
      const before = this.column(particles, span, column);
      for (let member = 0; member < before.length; member++) predicted[member] += before[member];
    }
    return solved.work;
  }

  /** Moves the states over a step, and sums the flows. */
  advance(particles: Particles, span: Span, step: number): number {
    const [from, to] = this.period(step);
    const solved = this.solve(this.stepper, particles, span, from, to);
    this.storeStates(solved, particles, span);
    this.store(solved, this.flows, particles, span, step);
    return solved.work;
  }

  /** Reads the levels, Rt and the derived quantities at the end of a step, once the process noise has been added. */
  read(particles: Particles, span: Span, step: number): number {
    const { derived, columns, model } = this.setup;
    if (this.levels.length + derived.names.length === 0 || span.to === span.from) return 0;
    const [, time] = this.period(step);
    const solved = this.solve(this.reader, particles, span, time, time);
    this.store(solved, this.levels, particles, span, step);
    if (derived.names.length === 0) return solved.work;
    const width = model.values.length;
    for (let member = 0; member < span.to - span.from; member++) {
      const values = derived.evaluate(this.parameters.subarray(member * width, (member + 1) * width), time);
      for (const [at, value] of values.entries())
        particles.values[(columns.derived + at) * this.count + span.from + member] = value;
    }
    return solved.work + derived.work * (span.to - span.from);
  }

  private period(step: number): [number, number] {
    const { timeline } = this.setup;
    const time = timeAt(timeline, step);
    return [Math.max(timeline.origin, time - timeline.spacing), time];
  }

  /** Whether a series' column goes on summing after a time, rather than starting again. */
  private carries(column: number, time: number): boolean {
    const { timeline, columns } = this.setup;
    if (column >= columns.outputs) return false;
    const isCompared = column >= columns.compared;
    const series = timeline.series[column - (isCompared ? columns.compared : columns.values)];
    if (!isCompared || series.kind !== "total") return series.isFlow && !isOnGrid(series, time);
    return time > timeAt(series, series.values.findIndex(Number.isFinite)) - series.spacing;
  }

  private column({ values }: Particles, { from, to }: Span, column: number): Particles["values"] {
    return values.subarray(column * this.count + from, column * this.count + to);
  }

  private storeStates(solved: Trajectories, particles: Particles, span: Span): void {
    for (const state of this.setup.model.states.keys())
      solved.readState(state, this.column(particles, span, state));
  }

  /** A series is stored as it is reported, and has a second column where totals are compared. */
  private store(
    solved: Trajectories,
    targets: Target[],
    particles: Particles,
    span: Span,
    step: number,
  ): void {
    const { columns, observed, timeline } = this.setup;
    const { values, compared } = columns;
    const [from] = this.period(step);
    const read = this.predicted[0].subarray(0, span.to - span.from);
    for (const [at, { column }] of targets.entries()) {
      solved.read(at, 0, read);
      const ring = observed[column - values]?.delay;
      if (ring) {
        remember(ring, particles, this.count, span, step, read, from === timeline.origin);
        delay(ring, particles, this.count, span, step, read);
      }
      for (const copy of column < compared ? [column, column + compared - values] : [column]) {
        const into = this.column(particles, span, copy);
        if (targets === this.levels || !this.carries(copy, from)) into.set(read);
        else for (let member = 0; member < read.length; member++) into[member] += read[member];
      }
    }
  }

  /** Without `from`, the model starts as it is declared. */
  private solve(
    process: Process,
    particles: Particles,
    span: Span,
    from: number | undefined,
    to: number,
  ): Trajectories {
    const { model, tracked } = this.setup;
    const { parameters, states, count } = this;
    const members = span.to - span.from;
    const stateCount = model.states.length;
    for (const [column, parameter] of tracked.entries()) {
      if (parameter.index < 0) continue;
      const coordinates = particles.coordinates.subarray(
        column * count + span.from,
        column * count + span.to,
      );
      writeValues(parameter, coordinates, parameters, model.values.length);
    }
    for (let state = 0; state < stateCount; state++) {
      const values = this.column(particles, span, state);
      for (let member = 0; member < members; member++) states[member * stateCount + state] = values[member];
    }
    const solved = process.advance({
      count: members,
      parameters: parameters.subarray(0, members * model.values.length),
      times: [to],
      initial:
        from === undefined ? undefined : { time: from, states: states.subarray(0, members * stateCount) },
      random: { keys: this.keys, first: span.from },
      into: this.solved,
    });
    // Dropping such particles would pass a model that has no stochastic meaning for one that has.
    const meaningless = solved.failures.findIndex(
      (failure) => failure === Failure.badRate || failure === Failure.negativeState,
    );
    if (meaningless >= 0) throw solved.explain(meaningless);
    return { ...solved, work: solved.work + members * this.copyWork };
  }
}

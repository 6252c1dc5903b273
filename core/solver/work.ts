/** What a solve costs in work units (microseconds), from its size. `npm run bench -- solver` checks the figures. */

import type { Model } from "../models/types.ts";
import { LANES, SLOT_BYTES } from "./layout.ts";
import type { Program } from "./program.ts";
import type { Instruction } from "./schedule.ts";
import { DEFAULT_TOLERANCE, type SolverSettings } from "./settings.ts";

export const CALL_WORK = 0.8;
/** For one member of a full block. */
const INSTRUCTION = 0.0004;
const GENERATED_INSTRUCTION = 0.00012;
const ROW_STAGE = 0.0005;
const STEP_CONTROL = 0.02;
const VALUE = 0.003;
/** Of a stochastic step: drawing those who take one flow, and finding that nobody can. */
const DRAW = 0.05;
const EXIT = 0.001;
/** Moving a slot to another lane, when a member ends. */
const SLOT_MOVE = 0.001;
/** In plain instructions. */
const FUNCTION_WEIGHTS: Partial<Record<Instruction["opcode"], number>> = {
  exp: 6,
  tanh: 6,
  log: 20,
  sin: 25,
  cos: 25,
  pow: 50,
  lookup: 40,
  nextRow: 40,
};
/** A block's fixed cost, in members; and what the interpreter's dispatch adds to that of an instruction. */
const BLOCK_OVERHEAD = 2;
const DISPATCH_OVERHEAD = 8;
const TYPICAL_STEPS_PER_DAY = 0.7;
const TYPICAL_OPENING_STEPS = 4;
const TYPICAL_GENERATIONS = 30;
const ADAPTIVE_STAGES = 6;
const FIXED_STAGES = 4;

/** The most that one step of a block should cost, if the block is to pause in good time. */
const PAUSABLE_STEP_WORK = 2500;

/** Resolving a model and compiling it, for each of its operations. */
const COMPILING = 10;
/** A request's budget. More would only refuse a model that the isolate may have compiled already. */
const MOST_COMPILING_CHARGED = 5000;

/** To charge for each of many models, so that a step does not compile one large model after another. */
export function compilingWork({ equations }: Model): number {
  return Math.min(MOST_COMPILING_CHARGED, COMPILING * equations.scope.graph.nodes.length);
}

/** For one member of a full block. The kernel charges them as it goes. */
export interface Prices {
  /** Setting it up. */
  member: number;
  /** One stage of a Runge-Kutta step, or a stochastic step without its draws. */
  stage: number;
  /** One draw, which only a flow that somebody may take needs, and all that a step may need. */
  draw: number;
  draws: number;
  /** Passing a breakpoint. */
  segment: number;
  /** Evaluating its quantities at one time, and writing them. */
  observe: number;
  values: number;
  /** Applying the next-generation matrix once. */
  generation: number;
  /** A block's fixed cost, in members. */
  overhead: number;
}

function weigh(code: Instruction[]): number {
  return code.reduce((total, { opcode }) => total + (FUNCTION_WEIGHTS[opcode] ?? 1), 0);
}

export function pricesOf(program: Program, isGenerated: boolean): Prices {
  const rates = weigh(program.ratesCode) * (isGenerated ? GENERATED_INSTRUCTION : INSTRUCTION);
  const moving = INSTRUCTION * program.moveCode.length + EXIT * program.flowsBySlot.size;
  const stage =
    rates + INSTRUCTION * weigh(program.timeCode) + ROW_STAGE * program.steppedRows.length + moving;
  const segment = INSTRUCTION * weigh(program.segmentCode);
  const setUp = INSTRUCTION * (weigh(program.setupCode) + weigh(program.initialCode)) + segment;
  const copying =
    VALUE * (program.parameterSlots.length + program.stateRows.length) +
    (SLOT_MOVE * (program.slotsEnd - program.rowsEnd)) / SLOT_BYTES;
  const interpreted = program.timeCode.length + (isGenerated ? 0 : program.ratesCode.length);
  return {
    overhead: BLOCK_OVERHEAD + (DISPATCH_OVERHEAD * INSTRUCTION * interpreted) / stage,
    member: setUp + copying,
    stage,
    draw: DRAW,
    draws: DRAW * program.flowsBySlot.size,
    segment: segment + stage + INSTRUCTION * weigh(program.eventCode),
    observe: INSTRUCTION * weigh(program.observeCode),
    generation: INSTRUCTION * weigh(program.generationCode) + 2 * ROW_STAGE * program.parentSlots.length,
    values: VALUE * (program.quantitySlots.length + 1),
  };
}

export function stepWork({ stage }: Prices, { stepsPerDay, isStochastic }: SolverSettings): number {
  if (isStochastic) return stage;
  return stepsPerDay > 0 ? FIXED_STAGES * stage : ADAPTIVE_STAGES * stage + STEP_CONTROL;
}

function expectedSteps({ stepsPerDay, tolerance }: SolverSettings, days: number): number {
  if (stepsPerDay > 0) return stepsPerDay * days;
  // Steps shrink as the tolerance's fifth root, for which the power 3/16 stands in.
  const eighthRoot = Math.sqrt(Math.sqrt(Math.sqrt(DEFAULT_TOLERANCE / tolerance)));
  return TYPICAL_STEPS_PER_DAY * eighthRoot * Math.sqrt(eighthRoot) * days + TYPICAL_OPENING_STEPS;
}

function recordingWork({ observe, values, generation }: Prices): number {
  return observe + values + TYPICAL_GENERATIONS * generation;
}

export function expectedWork(
  prices: Prices,
  settings: SolverSettings,
  days: number,
  timeCount: number,
): number {
  const stepping = expectedSteps(settings, days) * (stepWork(prices, settings) + prices.draws);
  return prices.member + stepping + timeCount * recordingWork(prices);
}

/** Fewer than `LANES` only for very large models. A step may pass a daily time for each of its `longestStep` days. */
export function pausableBlockSize(prices: Prices, settings: SolverSettings, longestStep: number): number {
  const workEach =
    prices.member + stepWork(prices, settings) + prices.draws + longestStep * recordingWork(prices);
  return Math.max(1, Math.min(LANES, Math.floor(PAUSABLE_STEP_WORK / workEach - prices.overhead)));
}

/** What a solve costs in work units (microseconds), from its size. `npm run bench -- solver` checks the figures. */

import type { Plan } from "./kernel.ts";
import { LANES } from "./layout.ts";
import type { Instruction } from "./schedule.ts";
import type { SolverSettings } from "./settings.ts";

const CALL = 0.8;
/** For one member of a full block. */
const INSTRUCTION = 0.0004;
const GENERATED_INSTRUCTION = 0.00012;
const ROW_STAGE = 0.0005;
const STEP_CONTROL = 0.02;
const VALUE = 0.003;
/** In plain instructions. */
const FUNCTION_WEIGHTS: Partial<Record<Instruction["opcode"], number>> = {
  exp: 6,
  tanh: 6,
  log: 20,
  sin: 25,
  cos: 25,
  pow: 50,
};
/** A block's fixed cost, in members. */
const BLOCK_OVERHEAD = 2;
const TYPICAL_STEPS_PER_DAY = 0.7;
const TYPICAL_OPENING_STEPS = 4;
const ADAPTIVE_STAGES = 6;
const FIXED_STAGES = 4;

function weigh(code: Instruction[]): number {
  return code.reduce((total, { opcode }) => total + (FUNCTION_WEIGHTS[opcode] ?? 1), 0);
}

export class WorkModel {
  readonly #member: number;
  readonly #stage: number;
  readonly #time: number;

  constructor({ program, isGenerated }: Plan) {
    const rates = weigh(program.ratesCode) * (isGenerated ? GENERATED_INSTRUCTION : INSTRUCTION);
    this.#stage = rates + INSTRUCTION * weigh(program.timeCode) + ROW_STAGE * program.stateRows.length;
    this.#time = VALUE * (program.quantitySlots.length + 1) + INSTRUCTION * weigh(program.observeCode);
    const setup = weigh(program.setupCode) + weigh(program.initialCode) + weigh(program.segmentCode);
    this.#member = INSTRUCTION * setup + VALUE * (program.parameterSlots.length + program.stateRows.length);
  }

  expected(settings: SolverSettings, days: number, timeCount: number): number {
    const steps =
      settings.stepsPerDay > 0
        ? settings.stepsPerDay * days
        : TYPICAL_STEPS_PER_DAY * days + TYPICAL_OPENING_STEPS;
    return this.#ofMember(settings, steps, timeCount);
  }

  done(settings: SolverSettings, count: number, steps: number, timeCount: number): number {
    if (count === 0) return CALL;
    const lanes = count + BLOCK_OVERHEAD * Math.ceil(count / LANES);
    return CALL + lanes * this.#ofMember(settings, steps / count, timeCount);
  }

  #ofMember(settings: SolverSettings, steps: number, timeCount: number): number {
    const step =
      settings.stepsPerDay > 0 ? FIXED_STAGES * this.#stage : ADAPTIVE_STAGES * this.#stage + STEP_CONTROL;
    return this.#member + steps * step + timeCount * this.#time;
  }
}

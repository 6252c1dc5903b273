/** Runs programs in the wasm kernel. One instance serves all of them, and keeps nothing between calls but the plan. */

import kernelModule, { signatures } from "#kernel";
import { Random } from "../math/random.ts";
import { checkCounts } from "../steps/computation.ts";
import { recordWork, StepOverrun, workLeft } from "../steps/meter.ts";
import {
  HEADER_ADDRESS,
  INSTRUCTION_WORDS,
  LANES,
  OPCODES,
  PLAN_LISTS,
  PLAN_NUMBERS,
  ROW,
  SLOT,
} from "./layout.ts";
import { type Program, signatureOf } from "./program.ts";
import type { Instruction } from "./schedule.ts";
import type { SolverSettings } from "./settings.ts";
import type { Batch, PausedBlock, Solution } from "./types.ts";
import { CALL_WORK, type Prices, pausableBlockSize, pricesOf, stepWork } from "./work.ts";

interface KernelExports {
  memory: WebAssembly.Memory;
  setMethod(tolerance: number, stepsPerDay: number, maxStepsPerDay: number): void;
  setOutput(times: number, timeCount: number, quantityCount: number, values: number, failures: number): void;
  setPrices(
    member: number,
    step: number,
    segment: number,
    observe: number,
    values: number,
    overhead: number,
    draw: number,
    generation: number,
  ): void;
  setRandom(high: number, low: number, firstMember: number): void;
  faultSlot: WebAssembly.Global;
  faultValue: WebAssembly.Global;
  faultTime: WebAssembly.Global;
  allowWork(most: number): void;
  workDone(): number;
  /** Returns 0 when the work was used up first, as does `resume`. */
  solve(
    count: number,
    parameters: number,
    parameterStride: number,
    states: number,
    stateStride: number,
    time: number,
  ): number;
  membersLeft(): number;
  stepsTried(): number;
  openOutput(laneOffset: number, member: number, recorded: number): void;
  resume(members: number, stepsTried: number): number;
}

/** A program as the kernel reads it: a header at a fixed address, and tables and lists that follow the slots. */
export interface Plan {
  program: Program;
  header: Int32Array;
  lists: Int32Array;
  isGenerated: boolean;
  prices: Prices;
}

const WORD_BYTES = Int32Array.BYTES_PER_ELEMENT;
const VALUE_BYTES = Float64Array.BYTES_PER_ELEMENT;
const PAGE_BYTES = 65_536;
/** How many values pass through the kernel's memory in one call; a few blocks' worth stay in the cache. */
const CHUNK_VALUES = 16_384;
/** A block is cut down when even that is more than this, since wasm memory is never given back. */
const LARGEST_CHUNK_VALUES = 1_000_000;

export const TOO_LONG_FOR_A_STEP = {
  piece: "Solving the model",
  cure: "Lower solver.stepsPerDay, loosen solver.tolerance, shorten the period, or keep the rates slower",
};

const kernel = new WebAssembly.Instance(kernelModule).exports as unknown as KernelExports;
let memory = new Float64Array(kernel.memory.buffer);
let loaded: Plan | undefined;

function encodeInstruction({ opcode, destination, isSlope, operands }: Instruction): number[] {
  const given = opcode === "literal" ? new Int32Array(Float64Array.of(operands[0]).buffer) : operands;
  const words = [OPCODES.indexOf(opcode), destination, isSlope ? -1 : 0, ...given];
  while (words.length < INSTRUCTION_WORDS) words.push(0);
  return words;
}

/** `interpret` passes over the code generated at build time, for the test and benchmark that compare the two. */
export function encodePlan(program: Program, interpret = false): Plan {
  const { rates, curves } = signatureOf(program);
  const builtIn = interpret || program.isStochastic ? [] : signatures;
  const generatedRates = 1 + builtIn.findIndex((each) => each.rates === rates);
  const generatedCurves = 1 + builtIn.findIndex((each) => each.rates === rates && each.curves === curves);
  const numbers = { ...program, generatedRates, generatedCurves, tables: program.slotsEnd };
  const header: number[] = [];
  const lists = [...new Int32Array(Float64Array.from(program.tableData).buffer)];
  for (const name of PLAN_LISTS) {
    header.push(program.slotsEnd + lists.length * WORD_BYTES);
    for (const item of program[name])
      lists.push(...(typeof item === "number" ? [item] : encodeInstruction(item)));
    lists.push(0);
  }
  header.push(...PLAN_NUMBERS.map((name) => numbers[name]));
  return {
    program,
    header: Int32Array.from(header),
    lists: Int32Array.from(lists),
    isGenerated: generatedRates > 0,
    prices: pricesOf(program, generatedRates > 0),
  };
}

function reserve(values: number): void {
  if (values <= memory.length) return;
  kernel.memory.grow(Math.ceil(((values - memory.length) * VALUE_BYTES) / PAGE_BYTES));
  memory = new Float64Array(kernel.memory.buffer);
}

function load(plan: Plan): void {
  if (loaded === plan) return;
  const words = new Int32Array(memory.buffer);
  words.set(plan.header, HEADER_ADDRESS / WORD_BYTES);
  words.set(plan.lists, plan.program.slotsEnd / WORD_BYTES);
  loaded = plan;
}

function chunkSize(valuesEach: number): number {
  const wholeBlocks = LANES * Math.max(1, Math.floor(CHUNK_VALUES / (valuesEach * LANES)));
  return Math.max(1, Math.min(wholeBlocks, Math.floor(LARGEST_CHUNK_VALUES / valuesEach)));
}

/** Copies the members' rows in, and returns the bytes from one to the next: zero when they share one. */
function writeRows(rows: Float64Array, width: number, first: number, count: number, at: number): number {
  if (rows.length === width) {
    memory.set(rows, at);
    return 0;
  }
  if (rows.length < (first + count) * width) throw new RangeError("The batch has fewer rows than members.");
  memory.set(rows.subarray(first * width, (first + count) * width), at);
  return width * VALUE_BYTES;
}

/** Where a chunk of members lies in `memory`, after the plan. */
interface Workspace {
  parametersAt: number;
  statesAt: number;
  valuesAt: number;
  failuresAt: number;
}

function prepare(plan: Plan, settings: SolverSettings, times: ArrayLike<number>, chunk: number): Workspace {
  const { parameterSlots, stateRows, quantitySlots, slotsEnd } = plan.program;
  const timesAt = Math.ceil((slotsEnd + plan.lists.byteLength) / VALUE_BYTES);
  const parametersAt = timesAt + times.length + 1;
  const statesAt = parametersAt + chunk * parameterSlots.length;
  const valuesAt = statesAt + chunk * stateRows.length;
  const failuresAt = valuesAt + chunk * quantitySlots.length * times.length;
  reserve(failuresAt + chunk);
  load(plan);
  memory.set(times, timesAt);
  memory[timesAt + times.length] = Infinity;
  kernel.setMethod(settings.tolerance, settings.stepsPerDay, settings.maxStepsPerDay);
  kernel.setOutput(
    timesAt * VALUE_BYTES,
    times.length,
    quantitySlots.length,
    valuesAt * VALUE_BYTES,
    failuresAt * VALUE_BYTES,
  );
  return { parametersAt, statesAt, valuesAt, failuresAt };
}

function startChunk({ program }: Plan, space: Workspace, batch: Batch, first: number, size: number): boolean {
  const { parametersAt, statesAt } = space;
  const { parameters, initial } = batch;
  const parameterStride = writeRows(parameters, program.parameterSlots.length, first, size, parametersAt);
  const stateStride = initial
    ? writeRows(initial.states, program.stateRows.length, first, size, statesAt)
    : 0;
  const states = initial ? statesAt * VALUE_BYTES : 0;
  const time = initial?.time ?? 0;
  return kernel.solve(size, parametersAt * VALUE_BYTES, parameterStride, states, stateStride, time) !== 0;
}

/** What a member carries from one step to the next, as positions in `memory`. All else follows from these. */
function carriedSlots({ program }: Plan, settings: SolverSettings): number[] {
  const addresses = [SLOT.start, SLOT.now, ...program.stateRows.map((row) => row + ROW.value)];
  addresses.push(...program.observedFlowRows.map((row) => row + ROW.value));
  if (settings.stepsPerDay === 0)
    addresses.push(SLOT.proposedStep, SLOT.floor, ...program.stateRows.map((row) => row + ROW.floor));
  return addresses.map((address) => address / VALUE_BYTES);
}

function saveBlock(carried: number[]): PausedBlock {
  const words = new Int32Array(memory.buffer);
  const wordAt = (slot: number, lane: number): number => words[(slot + lane * VALUE_BYTES) / WORD_BYTES];
  const rows = Array.from({ length: kernel.membersLeft() }, (_, lane) => [
    wordAt(SLOT.member, lane),
    wordAt(SLOT.outputOffset, lane) / VALUE_BYTES,
    ...carried.map((slot) => memory[slot + lane]),
  ]);
  return { stepsTried: kernel.stepsTried(), lanes: Float64Array.from(rows.flat()) };
}

/** The block may come from a forged checkpoint, so all that becomes an address is checked. */
function resumeBlock(
  { program }: Plan,
  carried: number[],
  { parameters, times }: Batch,
  { first, size }: { first: number; size: number },
  { lanes, stepsTried }: PausedBlock,
): boolean {
  const width = 2 + carried.length;
  const members = lanes.length / width;
  checkCounts(stepsTried, members - 1, size - members);
  const parameterCount = program.parameterSlots.length;
  for (let lane = 0; lane < members; lane++) {
    const [member, recorded, ...values] = lanes.subarray(lane * width, (lane + 1) * width);
    checkCounts(member, size - 1 - member, recorded, times.length - 1 - recorded);
    kernel.openOutput(lane * VALUE_BYTES, member, recorded);
    for (const [index, slot] of carried.entries()) memory[slot + lane] = values[index];
    const row = parameters.length === parameterCount ? 0 : (first + member) * parameterCount;
    for (const [index, address] of program.parameterSlots.entries())
      memory[address / VALUE_BYTES + lane] = parameters[row + index];
  }
  return kernel.resume(members, stepsTried) !== 0;
}

/** Where the last stochastic member to fail did so. */
export function lastFault(): { slot: number; value: number; time: number } {
  return { slot: kernel.faultSlot.value, value: kernel.faultValue.value, time: kernel.faultTime.value };
}

/** Without the batch's `pause`, a solve that would pass the step's ceiling stops there and throws `StepOverrun`. */
export function runPlan(plan: Plan, settings: SolverSettings, batch: Batch): Solution {
  const { count, times, into, pause, random } = batch;
  const { program, prices } = plan;
  if (program.isStochastic && !random) throw new RangeError("A stochastic batch needs its random keys.");
  const key = random && new Random(...random.keys).state;
  const valuesEach = program.quantitySlots.length * times.length;
  const allowed = Math.min(pause?.after ?? Infinity, workLeft());
  const chunk = Math.min(
    count,
    chunkSize(valuesEach + program.parameterSlots.length + program.stateRows.length),
    pause || allowed < Infinity ? pausableBlockSize(prices, settings, program.longestStep) : Infinity,
  );
  const space = prepare(plan, settings, times, chunk);
  const { valuesAt, failuresAt } = space;
  const { member, segment, observe, overhead } = prices;
  kernel.setPrices(
    member,
    stepWork(prices, settings),
    segment,
    observe,
    prices.values,
    overhead,
    prices.draw,
    prices.generation,
  );
  kernel.allowWork(allowed);

  const values = into?.subarray(0, count * valuesEach) ?? new Float64Array(count * valuesEach);
  const failures = new Uint8Array(count);
  let { solved = 0, block } = pause?.from ?? {};
  checkCounts(solved);
  if (pause) {
    // Space that is used again holds the numbers of other solves, which must not reach a checkpoint.
    values.fill(0).set(pause.from?.values ?? []);
    failures.set(pause.from?.failures ?? []);
  }
  const carried = pause ? carriedSlots(plan, settings) : [];
  let isCut = false;
  while (solved < count && !isCut) {
    const size = Math.min(chunk, count - solved);
    if (pause) {
      memory.set(values.subarray(solved * valuesEach, (solved + size) * valuesEach), valuesAt);
      memory.set(failures.subarray(solved, solved + size), failuresAt);
    }
    if (key) kernel.setRandom(key[0], key[1], random.first + solved);
    const hasEnded = block
      ? resumeBlock(plan, carried, batch, { first: solved, size }, block)
      : startChunk(plan, space, batch, solved, size);
    values.set(memory.subarray(valuesAt, valuesAt + size * valuesEach), solved * valuesEach);
    for (let member = 0; member < size; member++) failures[solved + member] = memory[failuresAt + member];
    block = hasEnded || !pause ? undefined : saveBlock(carried);
    if (hasEnded) solved += size;
    isCut = !hasEnded || kernel.workDone() >= allowed;
  }

  const work = CALL_WORK + kernel.workDone();
  recordWork(work);
  if (solved >= count) return { values, failures, work };
  if (!pause) throw new StepOverrun(TOO_LONG_FOR_A_STEP);
  const reached = block ? solved + chunk : solved;
  const paused = {
    solved,
    values: values.slice(0, reached * valuesEach),
    failures: failures.slice(0, reached),
    block,
  };
  return { values, failures, work, paused };
}

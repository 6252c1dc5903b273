/** Runs programs in the wasm kernel. One instance serves all of them, and keeps nothing between calls but the plan. */

import kernelModule, { signatures } from "#kernel";
import { HEADER_ADDRESS, INSTRUCTION_WORDS, LANES, OPCODES, PLAN_LISTS, PLAN_NUMBERS } from "./layout.ts";
import { type Program, signatureOf } from "./program.ts";
import type { Instruction } from "./schedule.ts";
import type { SolverSettings } from "./settings.ts";
import type { Batch } from "./types.ts";

interface KernelExports {
  memory: WebAssembly.Memory;
  setMethod(tolerance: number, stepsPerDay: number, maxStepsPerDay: number): void;
  setOutput(times: number, timeCount: number, quantityCount: number, values: number, failures: number): void;
  /** Returns the steps tried, summed over the members. */
  solve(
    count: number,
    parameters: number,
    parameterStride: number,
    states: number,
    stateStride: number,
    time: number,
  ): number;
}

/** A program as the kernel reads it: a header at a fixed address, and lists that follow the slots. */
export interface Plan {
  program: Program;
  header: Int32Array;
  lists: Int32Array;
  isGenerated: boolean;
}

const WORD_BYTES = Int32Array.BYTES_PER_ELEMENT;
const VALUE_BYTES = Float64Array.BYTES_PER_ELEMENT;
const PAGE_BYTES = 65_536;
/** How many values pass through the kernel's memory in one call; a few blocks' worth stay in the cache. */
const CHUNK_VALUES = 16_384;
/** A block is cut down when even that is more than this, since wasm memory is never given back. */
const LARGEST_CHUNK_VALUES = 1_000_000;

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
  const builtIn = interpret ? [] : signatures;
  const generatedRates = 1 + builtIn.findIndex((each) => each.rates === rates);
  const generatedCurves = 1 + builtIn.findIndex((each) => each.rates === rates && each.curves === curves);
  const numbers = { ...program, generatedRates, generatedCurves };
  const header: number[] = [];
  const lists: number[] = [];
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

export function runPlan(
  plan: Plan,
  settings: SolverSettings,
  { count, parameters, times, initial, into }: Batch,
): { values: Float64Array; failures: Uint8Array; steps: number } {
  const { parameterSlots, stateRows, quantitySlots, slotsEnd } = plan.program;
  const valuesEach = quantitySlots.length * times.length;
  const chunk = Math.min(count, chunkSize(valuesEach + parameterSlots.length + stateRows.length));
  // Positions in `memory`, after the plan.
  const timesAt = Math.ceil((slotsEnd + plan.lists.byteLength) / VALUE_BYTES);
  const parametersAt = timesAt + times.length + 1;
  const statesAt = parametersAt + chunk * parameterSlots.length;
  const valuesAt = statesAt + chunk * stateRows.length;
  const failuresAt = valuesAt + chunk * valuesEach;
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

  const values = into?.subarray(0, count * valuesEach) ?? new Float64Array(count * valuesEach);
  const failures = new Uint8Array(count);
  let steps = 0;
  for (let first = 0; first < count; first += chunk) {
    const size = Math.min(chunk, count - first);
    const parameterStride = writeRows(parameters, parameterSlots.length, first, size, parametersAt);
    const stateStride = initial ? writeRows(initial.states, stateRows.length, first, size, statesAt) : 0;
    const states = initial ? statesAt * VALUE_BYTES : 0;
    steps += kernel.solve(
      size,
      parametersAt * VALUE_BYTES,
      parameterStride,
      states,
      stateStride,
      initial?.time ?? 0,
    );
    values.set(memory.subarray(valuesAt, valuesAt + size * valuesEach), first * valuesEach);
    for (let member = 0; member < size; member++) failures[first + member] = memory[failuresAt + member];
  }
  return { values, failures, steps };
}

/**
 * The kernel's memory. The build writes these numbers into the kernel, so they are stated once.
 * A slot holds one value for each member of a block, side by side, so that SIMD serves two at a time.
 */

export const LANES = 32;
export const SLOT_BYTES = LANES * Float64Array.BYTES_PER_ELEMENT;

/** Below this is the kernel's own static data. */
export const HEADER_ADDRESS = 32_768;
const FIRST_SLOT = 65_536;

function offsets<Name extends string>(first: number, size: number, names: Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, index) => [name, first + index * size])) as Record<Name, number>;
}

/** The addresses of the slots that every program has. */
export const SLOT = offsets(FIRST_SLOT, SLOT_BYTES, [
  "start",
  "now",
  /** The value of `t` in expressions. */
  "time",
  "step",
  "stepEnd",
  "proposedStep",
  "nextBreakpoint",
  "nextOutput",
  "error",
  "accepted",
  "due",
  "regime",
  "endRegime",
  "floor",
  "member",
  "outputAddress",
  "outputOffset",
  "failure",
  /** The key of the member's random numbers. */
  "stream",
  /** Receives what nothing reads. */
  "discard",
  /** From here on they hold nothing between steps. */
  "reach",
  "reproduction",
  "unsettled",
]);

/** Each state and each flow output has a row of slots. These are offsets within it. */
export const ROW = offsets(0, SLOT_BYTES, [
  /** What expressions read: the value at the current stage or output time. */
  "trial",
  /** The state at `now`, or the flow's sum since the last output. */
  "value",
  "floor",
  "slope1",
  "slope2",
  "slope3",
  "slope4",
  "slope5",
  "slope6",
  "slope7",
  /** Over the whole step, and its estimated error. */
  "change",
  "error",
  /** With `change`, the interpolant's coefficients. */
  "early",
  "late",
  "bulge",
]);

export const FIRST_ROW = FIRST_SLOT + Object.keys(SLOT).length * SLOT_BYTES;
export const ROW_BYTES = Object.keys(ROW).length * SLOT_BYTES;

/** Lists of instructions or of addresses, each ended by a zero. The header holds where they begin. */
export const PLAN_LISTS = [
  "setupCode",
  "initialCode",
  "segmentCode",
  "timeCode",
  "ratesCode",
  "regimeCode",
  "observeCode",
  "eventCode",
  "generationCode",
  "parameterSlots",
  "quantitySlots",
  "stateRows",
  /** The states that some rate reads. */
  "drivingRows",
  /** The states, and the flows that are observed or controlled. */
  "steppedRows",
  "controlledFlowRows",
  "observedStateRows",
  "observedFlowRows",
  /** For stochastic steps: see `moves.ts`. */
  "moveCode",
  "sources",
  "shares",
  "wholeRows",
  /** The states that events change. `eventCode` leaves their new values in `change`. */
  "eventRows",
  /** The vector that `generationCode` reads, and the one that it writes. */
  "parentSlots",
  "offspringSlots",
] as const;

export const PLAN_NUMBERS = [
  "rowsEnd",
  "slotsEnd",
  "generatedRates",
  "generatedCurves",
  "longestStep",
  "mostSteps",
  "ratesReadTime",
  "isStochastic",
  "hasJumps",
  "mostGenerations",
  /** The address of the table curves' numbers. */
  "tables",
] as const;

export const OPCODES = [
  "end",
  "literal",
  "copy",
  "add",
  "subtract",
  "multiply",
  "divide",
  "min",
  "max",
  "select",
  "floor",
  "lookup",
  "nextRow",
  "sqrt",
  "exp",
  "log",
  "pow",
  "sin",
  "cos",
  "tanh",
  "multiplyAdd",
  "multiplySubtract",
  "subtractProduct",
  "multiplyMultiply",
  "addAdd",
  "addSubtract",
  "subtractSubtract",
] as const;

export type Opcode = (typeof OPCODES)[number];

/** The opcode, the destination, a mask that is all ones when the destination moves with the stage, and three operands. */
export const INSTRUCTION_WORDS = 6;

/**
 * Writes the Runge-Kutta stages twice from the same sums: as loops over any model's rows followed by the
 * interpreter, and for each built-in model as straight-line code that keeps its values in registers.
 */

import { ROW } from "../../core/solver/layout.ts";
import type { Program } from "../../core/solver/program.ts";
import type { Instruction } from "../../core/solver/schedule.ts";
import { FORMULA_IMPORTS, FORMULAS } from "./formulas.ts";
import { CLASSICAL_END, STAGES, SUMS, type Sums } from "./tableaux.ts";

/** How far a stage's slope is from the first. */
function shiftOf(weights: number[]): number {
  return weights.length * (ROW.slope2 - ROW.slope1);
}

/** The weights times the step, once for all rows. */
function declareWeights(name: string, weights: number[]): string {
  return weights
    .map((weight, index) => (weight === 0 ? "" : `const ${name}${index} = scaled(${weight}, step);`))
    .join("");
}

/** `load` reads one of the row's slots by its offset. */
function weightedSum(name: string, weights: number[], load: (offset: number) => string): string {
  return weights
    .flatMap((weight, index) =>
      weight === 0 ? [] : `mul(${name}${index}, ${load(ROW.slope1 + shiftOf(weights.slice(0, index)))})`,
    )
    .reduce((sum, term) => `add(${sum}, ${term})`);
}

function advanced(name: string, weights: number[], load: (offset: number) => string): string {
  return weights.length === 0
    ? load(ROW.value)
    : `add(${load(ROW.value)}, ${weightedSum(name, weights, load)})`;
}

function overVectors(body: string): string {
  return `let at: usize = 0;
do { const step = v128.load(at, Slot.step);\n${body}\nat += VECTOR_BYTES; } while (at < width);`;
}

function overRows(rows: string, sums: Sums): string {
  const load = (offset: number): string => `v128.load(cell, ${offset})`;
  const entries = Object.entries(sums) as [keyof Sums, number[]][];
  const values = entries.map(([slot, weights]) => {
    const sum = slot === "value" || slot === "trial" ? advanced : weightedSum;
    return `const ${slot} = ${sum(slot, weights, load)};`;
  });
  return `const first = ${rows};
${overVectors(`${entries.map(([slot, weights]) => declareWeights(slot, weights)).join("\n")}
for (let entry = first; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
  const cell = load<usize>(entry) + at;
  ${values.join("\n")}
  ${entries.map(([slot]) => `v128.store(cell, ${slot}, ${ROW[slot]});`).join("\n")}
}`)}`;
}

/** Instructions that pass their values on in locals. `storeAt` gives the address of those that must also be stored. */
function straightLine(
  code: Instruction[],
  locals: Map<number, string>,
  storeAt: (instruction: Instruction) => number | undefined,
): string {
  const lines = code.map((instruction, index) => {
    const formula = FORMULAS[instruction.opcode as keyof typeof FORMULAS];
    const value = formula(
      ...instruction.operands.map((slot) => locals.get(slot) ?? `v128.load(at, ${slot})`),
    );
    const address = storeAt(instruction);
    locals.set(instruction.destination, `value${index}`);
    return `const value${index} = ${value};${address === undefined ? "" : `v128.store(at, value${index}, ${address});`}`;
  });
  return lines.join("\n");
}

/** With `finish`, the states take their step by those weights, and their last slopes are never stored. */
function generatedStage(
  { ratesCode, drivingRows, stateRows }: Program,
  weights: number[],
  finish?: number[],
): string {
  const load = (address: number): string => `v128.load(at, ${address})`;
  const states = drivingRows.map(
    (row, index) => `const state${index} = ${advanced("weight", weights, (offset) => load(row + offset))};`,
  );
  const locals = new Map(drivingRows.map((row, index) => [row + ROW.trial, `state${index}`]));
  const shift = shiftOf(weights);
  const isStored = ({ isSlope, destination }: Instruction): boolean =>
    isSlope && !(finish && stateRows.includes(destination - ROW.slope1));
  const rates = straightLine(ratesCode, locals, (instruction) =>
    isStored(instruction) ? instruction.destination + shift : undefined,
  );
  const lines = [declareWeights("weight", weights), ...states, rates];
  if (finish) {
    const read = (row: number, offset: number): string =>
      offset === ROW.slope1 + shift ? (locals.get(row + ROW.slope1) as string) : load(row + offset);
    const steps = stateRows.map(
      (row) =>
        `v128.store(at, ${advanced("finish", finish, (offset) => read(row, offset))}, ${row + ROW.value});`,
    );
    lines.push(declareWeights("finish", finish), ...steps);
  }
  return overVectors(lines.join("\n"));
}

function generatedCurves({ timeCode, ratesCode }: Program): string {
  const read = ratesCode.flatMap(({ operands }) => operands);
  return overVectors(
    straightLine(timeCode, new Map(), ({ destination }) =>
      read.includes(destination) ? destination : undefined,
    ),
  );
}

/** A function that runs the body for the built-in model that the plan names, or else the fallback. */
function dispatch(name: string, planField: string, bodies: string[], fallback: string): string {
  return `${bodies.map((body, index) => `function ${name}${index + 1}(width: usize): void {\n${body}\n}`).join("\n")}
export function ${name}(width: usize): void {
  switch (<i32>plan.${planField}()) {
    ${bodies.map((_, index) => `case ${index + 1}: ${name}${index + 1}(width); return;`).join("\n")}
  }
  ${fallback}
}`;
}

function stageFunction(name: string, builtIn: Program[], weights: number[], finish?: number[]): string {
  const bodies = builtIn.map((program) => generatedStage(program, weights, finish));
  const fallback = `${overRows("plan.drivingRows()", { trial: weights })}
interpret(plan.ratesCode(), width, ${shiftOf(weights)});
${finish ? "advanceClassically(plan.stateRows(), width);" : ""}`;
  return dispatch(`${name}Stage`, "generatedRates", bodies, fallback);
}

export function stagesSource(builtIn: Program[]): string {
  return [
    FORMULA_IMPORTS,
    'import { ENTRY_BYTES, scaled, VECTOR_BYTES } from "./vectors";',
    'import { interpret } from "./interpreter";',
    'import { plan, Slot } from "./layout";',
    ...Object.entries(STAGES).map(([name, weights]) => stageFunction(name, builtIn, weights)),
    stageFunction("classicalEnd", builtIn, CLASSICAL_END.stage, CLASSICAL_END.step),
    dispatch(
      "evaluateCurves",
      "generatedCurves",
      builtIn.map(generatedCurves),
      "interpret(plan.timeCode(), width, 0);",
    ),
    ...Object.entries(SUMS).map(
      ([name, sums]) =>
        `export function ${name}(rows: usize, width: usize): void {\n${overRows("rows", sums)}\n}`,
    ),
  ].join("\n");
}

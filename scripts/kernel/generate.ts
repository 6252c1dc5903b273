/** Writes the kernel's generated sources: its layout, its interpreter and its Runge-Kutta stages. */

import { LIMITS } from "../../core/base/limits.ts";
import { BUILT_IN_MODELS, resolveModel } from "../../core/models/index.ts";
import * as layout from "../../core/solver/layout.ts";
import { compileProgram, signatureOf } from "../../core/solver/program.ts";
import { Failure } from "../../core/solver/types.ts";
import { FORMULA_IMPORTS, FORMULAS } from "./formulas.ts";
import { stagesSource } from "./generate-stages.ts";

const WORD_BYTES = 4;
const VECTOR_BYTES = 16;

function constants(name: string, values: Record<string, number>): string {
  const members = Object.entries(values).map(([key, value]) => `export const ${key}: usize = ${value};`);
  return `export namespace ${name} {\n${members.join("\n")}\n}`;
}

function layoutSource(): string {
  const fields = [...layout.PLAN_LISTS, ...layout.PLAN_NUMBERS].map(
    (name, index) =>
      `@inline export function ${name}(): usize { return load<usize>(${layout.HEADER_ADDRESS + WORD_BYTES * index}); }`,
  );
  return `export const LANES: usize = ${layout.LANES};
export const SLOT_BYTES: usize = ${layout.SLOT_BYTES};
export const FIRST_ROW: usize = ${layout.FIRST_ROW};
export const FARTHEST_START: f64 = ${LIMITS.modelDays};
${constants("Slot", layout.SLOT)}
${constants("Row", layout.ROW)}
${constants("Failure", Failure)}
export namespace plan {\n${fields.join("\n")}\n}`;
}

/** Two vectors a turn. That may run past `width`, but not past the slot. */
function interpreterSource(): string {
  const loop = (value: (offset: number) => string): string =>
    `do { v128.store(to + at, ${value(0)}); v128.store(to + at, ${value(VECTOR_BYTES)}, ${VECTOR_BYTES}); at += ${2 * VECTOR_BYTES}; } while (at < width); break;`;
  const cases = Object.entries(FORMULAS).map(([opcode, formula]) => {
    const body = loop((offset) =>
      formula(...["a", "b", "c"].map((slot) => `v128.load(${slot} + at, ${offset})`)),
    );
    return `case ${layout.OPCODES.indexOf(opcode as layout.Opcode)}: ${body}`;
  });
  const word = (index: number): string => `load<usize>(code, ${index * WORD_BYTES})`;
  return `${FORMULA_IMPORTS}
export function interpret(code: usize, width: usize, shift: usize): void {
  for (; ${word(0)} != 0; code += ${layout.INSTRUCTION_WORDS * WORD_BYTES}) {
    const to = ${word(1)} + (${word(2)} & shift), a = ${word(3)}, b = ${word(4)}, c = ${word(5)};
    let at: usize = 0;
    switch (<i32>${word(0)}) {
      case ${layout.OPCODES.indexOf("literal")}: ${loop(() => `v128.load64_splat(code, ${3 * WORD_BYTES})`)}
      ${cases.join("\n")}
    }
  }
}`;
}

export function generateSources(): { sources: Record<string, string>; signatures: object[] } {
  // A stratified model changes with its members, so no code made for it would be sure to fit.
  const programs = [...BUILT_IN_MODELS]
    .filter(([, { strata }]) => !strata)
    .map(([name]) => compileProgram(resolveModel({ model: name }), [], true));
  return {
    sources: {
      "layout.ts": layoutSource(),
      "interpreter.ts": interpreterSource(),
      "stages.ts": stagesSource(programs),
    },
    signatures: programs.map(signatureOf),
  };
}

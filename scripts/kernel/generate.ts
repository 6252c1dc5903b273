/** Writes the kernel's generated sources: its layout, its interpreter and the built-in models' rates. */

import { LIMITS } from "../../core/base/limits.ts";
import { BUILT_IN_MODELS, resolveModel } from "../../core/models/index.ts";
import * as layout from "../../core/solver/layout.ts";
import { compileProgram, type Program, ratesSignature } from "../../core/solver/program.ts";
import { Failure } from "../../core/solver/types.ts";
import { FORMULAS } from "./formulas.ts";

const IMPORTS = `import { add, both, choose, div, mul, sub } from "./vectors";
import { cos, exp, log, pow, sin, tanh } from "./functions";`;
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
  return `${IMPORTS}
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

/** The instructions as straight-line code, with what they pass to one another in locals instead of slots. */
function straightLine({ ratesCode }: Program, name: string): string {
  const locals = new Map<number, string>();
  const lines = ratesCode.map(({ opcode, destination, isSlope, operands }, index) => {
    const formula = FORMULAS[opcode as keyof typeof FORMULAS];
    const value = formula(...operands.map((slot) => locals.get(slot) ?? `v128.load(at, ${slot})`));
    if (isSlope) return `v128.store(at + shift, ${value}, ${destination});`;
    locals.set(destination, `value${index}`);
    return `const value${index} = ${value};`;
  });
  return `function ${name}(width: usize, shift: usize): void {
  let at: usize = 0;
  do {\n${lines.join("\n")}\nat += ${VECTOR_BYTES};\n} while (at < width);
}`;
}

export function generateSources(): { sources: Record<string, string>; signatures: string[] } {
  const programs = [...BUILT_IN_MODELS.keys()].map((name) => {
    const { equations, parameters } = resolveModel({ model: name });
    return compileProgram(equations, parameters.length, []);
  });
  const builtIn = `${IMPORTS}
${programs.map((program, index) => straightLine(program, `rates${index + 1}`)).join("\n")}
export function generatedRates(model: usize, width: usize, shift: usize): void {
  switch (<i32>model) {
    ${programs.map((_, index) => `case ${index + 1}: rates${index + 1}(width, shift); break;`).join("\n")}
  }
}`;
  return {
    sources: { "layout.ts": layoutSource(), "interpreter.ts": interpreterSource(), "built-in.ts": builtIn },
    signatures: programs.map(ratesSignature),
  };
}

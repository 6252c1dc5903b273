import type { Opcode } from "../../core/solver/layout.ts";

export const FORMULA_IMPORTS = `import { add, both, choose, div, mul, sub } from "./vectors";
import { cos, exp, log, pow, sin, tanh } from "./functions";
import { lookup, nextRow } from "./tables";`;

/** Each instruction as AssemblyScript on its operands. The interpreter and the generated code both come from here. */
export const FORMULAS: Record<Exclude<Opcode, "end" | "literal">, (...operands: string[]) => string> = {
  copy: (a) => a,
  add: (a, b) => `add(${a}, ${b})`,
  subtract: (a, b) => `sub(${a}, ${b})`,
  multiply: (a, b) => `mul(${a}, ${b})`,
  divide: (a, b) => `div(${a}, ${b})`,
  min: (a, b) => `f64x2.min(${a}, ${b})`,
  max: (a, b) => `f64x2.max(${a}, ${b})`,
  select: (a, b, c) => `choose(f64x2.ge(${a}, both(0)), ${b}, ${c})`,
  floor: (a) => `f64x2.floor(${a})`,
  lookup: (a, b) => `lookup(${a}, ${b})`,
  nextRow: (a, b) => `nextRow(${a}, ${b})`,
  sqrt: (a) => `f64x2.sqrt(${a})`,
  exp: (a) => `exp(${a})`,
  log: (a) => `log(${a})`,
  pow: (a, b) => `pow(${a}, ${b})`,
  sin: (a) => `sin(${a})`,
  cos: (a) => `cos(${a})`,
  tanh: (a) => `tanh(${a})`,
  multiplyAdd: (a, b, c) => `add(mul(${a}, ${b}), ${c})`,
  multiplySubtract: (a, b, c) => `sub(mul(${a}, ${b}), ${c})`,
  subtractProduct: (a, b, c) => `sub(${c}, mul(${a}, ${b}))`,
  multiplyMultiply: (a, b, c) => `mul(mul(${a}, ${b}), ${c})`,
  addAdd: (a, b, c) => `add(add(${a}, ${b}), ${c})`,
  addSubtract: (a, b, c) => `sub(add(${a}, ${b}), ${c})`,
  subtractSubtract: (a, b, c) => `sub(sub(${a}, ${b}), ${c})`,
};

/** Text to a checked syntax tree. */

import type jsep from "jsep";
import * as jsepModule from "jsep";
import { LIMITS } from "../base/limits.ts";
import { quote, suggestName } from "../base/names.ts";
import { type Condition, isCondition } from "./conditions.ts";
import { modelError } from "./errors.ts";
import type { Operation } from "./graph.ts";
import type { Expression } from "./schema.ts";
import type { IndexedName, Strata } from "./strata.ts";

/** A name, such as `gamma`, `C[age][j]` or a curve's coefficient, `beta[child].rate`. */
export interface Reference extends IndexedName {
  /** From the dot on. */
  suffix: string;
}

export interface Applied<Operand> {
  operation: Operation | Condition;
  operands: Operand[];
}

export type Syntax = number | Reference | Applied<Syntax> | { index: string; stratum: string; term: Syntax };

type Identifier = jsep.Identifier & { indices?: string[] };

const OPERATORS = new Map<string, Operation>([
  ["+", "add"],
  ["-", "subtract"],
  ["*", "multiply"],
  ["/", "divide"],
  ["^", "pow"],
]);
const FUNCTIONS: Operation[] = ["exp", "log", "sqrt", "sin", "cos", "tanh", "floor", "min", "max"];
/** Functions that are written with the others. */
const SHORTHANDS: Record<string, (...operands: Syntax[]) => Syntax> = {
  abs: (value) => ({ operation: "max", operands: [value, { operation: "subtract", operands: [0, value] }] }),
  round: (value) => ({ operation: "floor", operands: [{ operation: "add", operands: [value, 0.5] }] }),
  mod: (value, period) => {
    const turns: Syntax = {
      operation: "floor",
      operands: [{ operation: "divide", operands: [value, period] }],
    };
    return { operation: "subtract", operands: [value, { operation: "multiply", operands: [period, turns] }] };
  },
};
const ORDERINGS = ["<", "<=", ">", ">="];

/** The parser class, which jsep exports but does not declare. */
const { Jsep } = jsepModule as unknown as {
  Jsep: new (
    text: string,
  ) => Omit<jsep.HookScope, "gobbleToken" | "gobbleIdentifier"> & {
    gobbleToken(): jsep.PossibleExpression;
    gobbleIdentifier(): jsep.Identifier;
    parse(): jsep.Expression;
  };
};

/** Reads `^` with its token, so that it binds to the right and tighter than a sign: -a^2 is -(a^2). */
class Parser extends Jsep {
  #depth = 0;

  override gobbleToken(): jsep.PossibleExpression {
    if (++this.#depth > LIMITS.expressionDepth) {
      this.throwError(`It is nested more than ${LIMITS.expressionDepth} deep; name a part of it in define`);
    }
    let token = super.gobbleToken();
    this.gobbleSpaces();
    if (token && this.char === "^") {
      this.index++;
      const right = this.gobbleToken() || this.throwError("Expected expression after ^");
      token = { type: "BinaryExpression", operator: "^", left: token, right };
    }
    this.#depth--;
    return token;
  }

  /** What stands in square brackets is not an expression: a member may be called 0-19, or 65+. */
  override gobbleIdentifier(): Identifier {
    const identifier = super.gobbleIdentifier();
    const indices: string[] = [];
    for (this.gobbleSpaces(); this.char === "["; this.gobbleSpaces()) {
      const end = this.expr.indexOf("]", this.index);
      if (end < 0) this.throwError("A ] is missing");
      indices.push(this.expr.slice(this.index + 1, end).trim());
      this.index = end + 1;
    }
    return { ...identifier, indices };
  }
}

function convertSum(given: jsep.Expression[]): Syntax {
  const [index, stratum] = given.map((argument) => referenceOf(argument as jsep.CoreExpression));
  if (given.length !== 3 || !index || !stratum || index.indices.length + stratum.indices.length > 0)
    throw new Error("sum takes an index, a stratum and a term, as in sum(j, age, I[j])");
  return { index: index.family, stratum: stratum.family, term: convert(given[2]) };
}

function convertCall({ callee, arguments: given }: jsep.CallExpression): Syntax {
  const { type, name, indices = [] } = callee as Identifier;
  if (type !== "Identifier" || indices.length > 0) throw new Error("A * is missing before a bracket");
  if (name === "sum") return convertSum(given);
  if (Object.hasOwn(SHORTHANDS, name)) {
    const { length } = SHORTHANDS[name];
    if (given.length !== length)
      throw new Error(`${name} takes ${length === 1 ? "one argument" : "two arguments"}`);
    return SHORTHANDS[name](...given.map(convert));
  }
  const operation = name === "if" ? name : FUNCTIONS.find((known) => known === name);
  if (!operation) {
    const all = [...FUNCTIONS, ...Object.keys(SHORTHANDS), "if", "sum"];
    const cure = `the functions are ${all.join(", ")}, and a product needs a *`;
    throw new Error(`There is no function ${quote(name)}: ${cure}. ${suggestName(name, all)}`);
  }
  const operands = given.map(convert);
  if (operation === "min" || operation === "max") {
    if (operands.length < 2) throw new Error(`${name} takes two or more arguments`);
    return operands.reduce((left, right) => ({ operation, operands: [left, right] }));
  }
  if (operation === "if" && operands.length !== 3)
    throw new Error("if takes a condition and two values, as in if(t < 30, 0.5, 0.2)");
  if (operation !== "if" && operands.length !== 1) throw new Error(`${name} takes one argument`);
  return { operation, operands };
}

function referenceOf(node: jsep.CoreExpression): Reference | undefined {
  const isCoefficient = node.type === "MemberExpression" && !node.computed;
  const { type, name, indices = [] } = (isCoefficient ? node.object : node) as Identifier;
  return type === "Identifier"
    ? { family: name, indices, suffix: isCoefficient ? `.${node.property.name}` : "" }
    : undefined;
}

function convertBinary({ operator, left, right }: jsep.BinaryExpression): Syntax {
  const operation = isCondition(operator) ? operator : OPERATORS.get(operator);
  if (!operation)
    throw new Error(
      `There is no operator ${operator}; the operators are + - * / ^ < <= > >= == != && || and !`,
    );
  if (ORDERINGS.includes(operator) && ORDERINGS.includes(left.operator as string))
    throw new Error("Comparisons cannot be chained; write a < t && t < b");
  return { operation, operands: [convert(left), convert(right)] };
}

function convert(expression: jsep.Expression): Syntax {
  const node = expression as jsep.CoreExpression;
  const reference = referenceOf(node);
  if (reference) return reference;
  if (node.type === "Literal" && Number.isFinite(node.value)) return node.value as number;
  if (node.type === "CallExpression") return convertCall(node);
  if (node.type === "UnaryExpression" && (node.operator === "-" || node.operator === "+"))
    return { operation: "multiply", operands: [node.operator === "-" ? -1 : 1, convert(node.argument)] };
  if (node.type === "UnaryExpression" && node.operator === "!")
    return { operation: "!", operands: [convert(node.argument)] };
  if (node.type === "BinaryExpression") return convertBinary(node);
  if (node.type === "ConditionalExpression")
    throw new Error("Write a choice as if(condition, value, otherwise)");
  if (node.type === "Compound") {
    throw new Error(node.body.length === 0 ? "It is empty" : "An operator such as * is missing");
  }
  throw new Error("Only finite numbers, names, operators, brackets and functions are allowed");
}

export function parseExpression(expression: Expression, field: string): Syntax {
  if (typeof expression === "number") return expression;
  try {
    // Members' names, which the expansion writes in, do not count.
    if (
      expression.length > LIMITS.expressionLength &&
      expression.replace(/\["[^\]]*\]/g, "").length > LIMITS.expressionLength
    ) {
      throw new Error(`It is longer than ${LIMITS.expressionLength} characters`);
    }
    return convert(new Parser(expression).parse());
  } catch (error) {
    const reason = (error as Error).message.replace(/(?<!\?)$/, ".");
    throw modelError("bad-expression", field, `${quote(expression)} cannot be read. ${reason}`);
  }
}

/** How many names, numbers and operators there are once each sum is written out. Counting stops past the limit. */
export function expandedSize(syntax: Syntax, strata: Strata, field: string): number {
  if (typeof syntax === "number" || "family" in syntax) return 1;
  if ("term" in syntax)
    return strata.membersOf(syntax.stratum, field).length * (1 + expandedSize(syntax.term, strata, field));
  return syntax.operands.reduce(
    (size: number, operand) =>
      size > LIMITS.expandedTerms ? size : size + expandedSize(operand, strata, field),
    1,
  );
}

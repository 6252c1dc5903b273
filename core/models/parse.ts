/** Text to a checked syntax tree. */

import type jsep from "jsep";
import * as jsepModule from "jsep";
import { LIMITS } from "../base/limits.ts";
import { quote, suggestName } from "../base/names.ts";
import { modelError } from "./errors.ts";
import type { Operation } from "./graph.ts";
import type { Expression } from "./schema.ts";

/** A number, a name, or an operation. */
export type Syntax = number | string | { operation: Operation; operands: Syntax[] };

export interface Parsed {
  syntax: Syntax;
  names: Set<string>;
}

const OPERATORS = new Map<string, Operation>([
  ["+", "add"],
  ["-", "subtract"],
  ["*", "multiply"],
  ["/", "divide"],
  ["^", "pow"],
]);
const FUNCTIONS: Operation[] = ["exp", "log", "sqrt", "sin", "cos", "tanh", "min", "max"];

/** The parser class, which jsep exports but does not declare. */
const { Jsep } = jsepModule as unknown as {
  Jsep: new (
    text: string,
  ) => Omit<jsep.HookScope, "gobbleToken"> & {
    gobbleToken(): jsep.PossibleExpression;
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
}

function convertCall({ callee, arguments: given }: jsep.CallExpression, names: Set<string>): Syntax {
  if (callee.type !== "Identifier") throw new Error("A * is missing before a bracket");
  const name = (callee as jsep.Identifier).name;
  const operation = FUNCTIONS.find((known) => known === name);
  if (!operation) {
    const cure = `the functions are ${FUNCTIONS.join(", ")}, and a product needs a *`;
    throw new Error(`There is no function ${quote(name)}: ${cure}. ${suggestName(name, FUNCTIONS)}`);
  }
  const operands = given.map((argument) => convert(argument, names));
  if (operation !== "min" && operation !== "max") {
    if (operands.length !== 1) throw new Error(`${name} takes one argument`);
    return { operation, operands };
  }
  if (operands.length < 2) throw new Error(`${name} takes two or more arguments`);
  return operands.reduce((left, right) => ({ operation, operands: [left, right] }));
}

/** A plain name, or a curve's coefficient such as `beta.rate`. */
function nameOf(node: jsep.CoreExpression): string | undefined {
  if (node.type === "Identifier") return node.name;
  if (node.type !== "MemberExpression" || node.computed || node.object.type !== "Identifier")
    return undefined;
  return `${node.object.name}.${node.property.name}`;
}

function convert(expression: jsep.Expression, names: Set<string>): Syntax {
  const node = expression as jsep.CoreExpression;
  const name = nameOf(node);
  if (name !== undefined) {
    names.add(name);
    return name;
  }
  if (node.type === "Literal" && Number.isFinite(node.value)) return node.value as number;
  if (node.type === "CallExpression") return convertCall(node, names);
  if (node.type === "UnaryExpression" && (node.operator === "-" || node.operator === "+")) {
    return {
      operation: "multiply",
      operands: [node.operator === "-" ? -1 : 1, convert(node.argument, names)],
    };
  }
  if (node.type === "BinaryExpression") {
    const operation = OPERATORS.get(node.operator);
    if (!operation) throw new Error(`There is no operator ${node.operator}; the operators are + - * / ^`);
    return { operation, operands: [convert(node.left, names), convert(node.right, names)] };
  }
  if (node.type === "Compound") {
    throw new Error(node.body.length === 0 ? "It is empty" : "An operator such as * is missing");
  }
  throw new Error("Only finite numbers, names, + - * / ^, brackets and functions are allowed");
}

export function parseExpression(expression: Expression, field: string): Parsed {
  const names = new Set<string>();
  if (typeof expression === "number") return { syntax: expression, names };
  try {
    if (expression.length > LIMITS.expressionLength) {
      throw new Error(`It is longer than ${LIMITS.expressionLength} characters`);
    }
    return { syntax: convert(new Parser(expression).parse(), names), names };
  } catch (error) {
    const reason = (error as Error).message.replace(/(?<!\?)$/, ".");
    throw modelError("bad-expression", field, `${quote(expression)} cannot be read. ${reason}`);
  }
}

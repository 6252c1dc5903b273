/** Turns expressions into graph nodes, resolving names on first use so that they can be declared in any order. */

import { quote, suggestName } from "../base/names.ts";
import { modelError } from "./errors.ts";
import { Graph, type NodeId, Tier } from "./graph.ts";
import { parseExpression, type Syntax } from "./parse.ts";
import type { Expression } from "./schema.ts";

const NAME = /^[\p{L}_][\p{L}\p{N}_]{0,63}$/u;
const RESERVED = ["t", "true", "false", "null", "this", "__proto__"];
const LARGEST_MULTIPLIED_POWER = 16;

export function checkName(name: string, field: string): void {
  if (RESERVED.includes(name)) throw modelError("bad-name", field, `${quote(name)} is reserved. Rename it.`);
  if (NAME.test(name)) return;
  const rule = "A name has up to 64 letters, digits and underscores, and does not begin with a digit.";
  throw modelError("bad-name", field, `${quote(name)} cannot be a name. ${rule}`);
}

export class Scope {
  readonly graph: Graph;
  readonly #known: Map<string, NodeId>;
  readonly #pending = new Map<string, () => NodeId>();
  readonly #resolving: string[] = [];
  /** Whether an expression has named `t` itself, as opposed to a curve. */
  mentionsTime = false;

  /** A copy of `source`, whose names must all be resolved, can grow without changing it. */
  constructor(source?: Scope) {
    this.graph = new Graph(source?.graph);
    this.#known = new Map(source ? source.#known : []);
  }

  declare(name: string, field: string, build: () => NodeId): void {
    if (this.#pending.has(name)) {
      const cure = "Parameters, states and definitions need different names.";
      throw modelError("duplicate-name", field, `${quote(name)} is declared twice. ${cure}`);
    }
    this.#pending.set(name, build);
  }

  resolveAll(): void {
    for (const name of this.#pending.keys()) this.#resolve(name, "model");
  }

  lower(expression: Expression, field: string): NodeId {
    const { syntax, names } = parseExpression(expression, field);
    // Names first, so that the stack's depth is that of one expression and not of a whole chain of them.
    for (const name of names) this.#resolve(name, field);
    return this.#build(syntax, field);
  }

  /** As `lower`, for a place where the states, or time too, have no value. */
  lowerWithin(tier: number, expression: Expression, field: string): NodeId {
    const id = this.lower(expression, field);
    if (this.graph.nodes[id].tier <= tier) return id;
    const tooLate = (name: string): boolean => this.graph.nodes[this.#resolve(name, field)].tier > tier;
    const culprit = [...parseExpression(expression, field).names].find(tooLate) ?? "";
    const cause = this.graph.nodes[this.#resolve(culprit, field)].tier === Tier.state ? "the states" : "time";
    const cure = "Use parameters and constant definitions only.";
    throw modelError("not-constant", field, `${quote(culprit)} varies with ${cause}. ${cure}`);
  }

  #resolve(name: string, field: string): NodeId {
    const known = this.#known.get(name);
    if (known !== undefined) return known;
    const build = this.#pending.get(name);
    if (!build) return this.#builtIn(name, field);
    if (this.#resolving.includes(name)) {
      const cycle = [...this.#resolving.slice(this.#resolving.indexOf(name)), name].join(" → ");
      throw modelError("cyclic-definition", field, `the definitions form a cycle, ${cycle}. Break it.`);
    }
    this.#resolving.push(name);
    const id = build();
    this.#resolving.pop();
    this.#known.set(name, id);
    return id;
  }

  #builtIn(name: string, field: string): NodeId {
    if (name === "pi") return this.graph.literal(Math.PI);
    if (name === "t") {
      this.mentionsTime = true;
      return this.graph.leaf("time");
    }
    const suggestion = suggestName(name, [...this.#pending.keys(), ...this.#known.keys(), "t"]);
    throw modelError(
      "unknown-symbol",
      field,
      `${quote(name)} is not a parameter, state or definition. ${suggestion}`,
    );
  }

  #build(syntax: Syntax, field: string): NodeId {
    if (typeof syntax === "number") return this.graph.literal(syntax);
    if (typeof syntax === "string") return this.#resolve(syntax, field);
    const operands = syntax.operands.map((operand) => this.#build(operand, field));
    if (syntax.operation === "pow") return this.#power(operands[0], operands[1]);
    return this.graph.apply(syntax.operation, ...operands);
  }

  #power(base: NodeId, exponent: NodeId): NodeId {
    const times = this.graph.literalValue(exponent) ?? 0;
    if (times === 0.5) return this.graph.apply("sqrt", base);
    const isSmallWhole = Number.isInteger(times) && times >= 1 && times <= LARGEST_MULTIPLIED_POWER;
    if (!isSmallWhole) return this.graph.apply("pow", base, exponent);
    return new Array<NodeId>(times)
      .fill(base)
      .reduce((product) => this.graph.apply("multiply", product, base));
  }
}

/** Turns expressions into graph nodes, resolving names on first use so that they can be declared in any order. */

import { LIMITS } from "../base/limits.ts";
import { quote, suggestName } from "../base/names.ts";
import { CONDITIONS, isCondition } from "./conditions.ts";
import { modelError } from "./errors.ts";
import { Graph, type NodeId, Tier } from "./graph.ts";
import { type Applied, expandedSize, parseExpression, type Syntax } from "./parse.ts";
import type { Expression } from "./schema.ts";
import { type Bindings, joinName, type Strata, splitName } from "./strata.ts";
import { withTimes } from "./times.ts";

const LARGEST_MULTIPLIED_POWER = 16;

/** Syntax with whole names, and with each sum as the list of its terms. */
type Flat = number | string | Applied<Flat> | Flat[];

export class Scope {
  readonly graph: Graph;
  readonly strata: Strata;
  readonly #startDay?: number;
  readonly #known: Map<string, NodeId>;
  readonly #pending = new Map<string, () => NodeId>();
  readonly #resolving: string[] = [];
  /** Whether an expression has named `t` itself, as opposed to a curve. */
  mentionsTime = false;

  /** A copy of `source`, whose names must all be resolved, can grow without changing it. */
  constructor(source: Scope | Strata, startDay?: number) {
    const isCopy = source instanceof Scope;
    this.graph = new Graph(isCopy ? source.graph : undefined);
    this.strata = isCopy ? source.strata : source;
    this.#startDay = isCopy ? source.#startDay : startDay;
    this.#known = new Map(isCopy ? source.#known : []);
  }

  declare(name: string, field: string, build: () => NodeId): void {
    if (this.#pending.has(name) || this.strata.shapes.has(name)) {
      const cure = "Parameters, states and definitions need different names.";
      throw modelError("duplicate-name", field, `${quote(name)} is declared twice. ${cure}`);
    }
    this.#pending.set(name, build);
  }

  resolveAll(): void {
    for (const name of this.#pending.keys()) this.#resolve(name, "model");
  }

  lower(expression: Expression, field: string): NodeId {
    const { syntax, names } = this.#read(expression, field);
    // Names first, so that the stack's depth is that of one expression and not of a whole chain of them.
    for (const name of names) this.#resolve(name, field);
    return this.#build(syntax, field);
  }

  /** As `lower`, for a place where the states, or time too, have no value. */
  lowerWithin(tier: number, expression: Expression, field: string): NodeId {
    const id = this.lower(expression, field);
    if (this.graph.nodes[id].tier <= tier) return id;
    const tooLate = (name: string): boolean => this.graph.nodes[this.#resolve(name, field)].tier > tier;
    const culprit = [...this.#read(expression, field).names].find(tooLate) ?? "";
    const cause = this.graph.nodes[this.#resolve(culprit, field)].tier === Tier.state ? "the states" : "time";
    const cure = "Use parameters and constant definitions only.";
    throw modelError("not-constant", field, `${quote(culprit)} varies with ${cause}. ${cure}`);
  }

  #read(expression: Expression, field: string): { syntax: Flat; names: Set<string> } {
    const { strata } = this;
    const names = new Set<string>();
    const parsed = parseExpression(withTimes(expression, this.#startDay, field), field);
    if (expandedSize(parsed, strata, field) > LIMITS.expandedTerms)
      throw modelError("model-too-large", field, "it comes to too many terms. Name an inner part in define.");

    function flatten(syntax: Syntax, bindings: Bindings): Flat {
      if (typeof syntax === "number") return syntax;
      if ("operation" in syntax)
        return { ...syntax, operands: syntax.operands.map((each) => flatten(each, bindings)) };
      if ("term" in syntax) {
        const { index, stratum, term } = syntax;
        return strata
          .membersOf(stratum)
          .map((_, position) => flatten(term, new Map(bindings).set(index, { stratum, position })));
      }
      const members = syntax.indices.map((text) => strata.requireMember(text, bindings, field));
      const name = joinName(syntax.family, members) + syntax.suffix;
      names.add(name);
      return name;
    }

    return { syntax: flatten(parsed, new Map()), names };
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
    const indexed = splitName(name.replace(/\.\w+$/, ""));
    this.strata.checkIndices(indexed, field);
    if (
      indexed.indices.length > 0 &&
      (this.#known.has(indexed.family) || this.#pending.has(indexed.family))
    ) {
      const cure = `Write ${indexed.family}, or declare it with strata.`;
      throw modelError(
        "bad-index",
        field,
        `${quote(indexed.family)} has no strata, so it takes no index. ${cure}`,
      );
    }
    const suggestion = suggestName(name, [...this.#pending.keys(), ...this.#known.keys(), "t"]);
    throw modelError(
      "unknown-symbol",
      field,
      `${quote(name)} is not a parameter, state or definition. ${suggestion}`,
    );
  }

  #build(syntax: Flat, field: string): NodeId {
    if (typeof syntax === "number") return this.graph.literal(syntax);
    if (typeof syntax === "string") return this.#resolve(syntax, field);
    if (Array.isArray(syntax)) return this.graph.sum(syntax.map((term) => this.#build(term, field)));
    const operands = syntax.operands.map((operand) => this.#build(operand, field));
    if (isCondition(syntax.operation))
      return CONDITIONS[syntax.operation](this.graph, operands[0], operands[1], operands[2]);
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

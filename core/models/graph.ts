/** A model's arithmetic as a flat list of operations. Each comes after its operands, and none is repeated. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { cos, exp, log, pow, sin, tanh } from "../math/elementary.ts";

const OPERATIONS = {
  add: (a: number, b: number) => a + b,
  subtract: (a: number, b: number) => a - b,
  multiply: (a: number, b: number) => a * b,
  divide: (a: number, b: number) => a / b,
  min: Math.min,
  max: Math.max,
  select: (test: number, unlessNegative: number, otherwise: number) =>
    test >= 0 ? unlessNegative : otherwise,
  floor: Math.floor,
  sqrt: Math.sqrt,
  exp,
  log,
  pow,
  sin,
  cos,
  tanh,
} satisfies Record<string, (...operands: number[]) => number>;

/** These take a time and a table. `lookup` gives the value of the last row not after it, and `nextRow` the next row's time. */
type TableOperation = "lookup" | "nextRow";

export type Operation = keyof typeof OPERATIONS | TableOperation;

/** How often a value changes. `segment` values change only when a step starts at a curve's jump or knot. */
export const Tier = { constant: 0, segment: 1, time: 2, state: 3, generation: 4 } as const;

const LEAF_TIERS = {
  literal: Tier.constant,
  parameter: Tier.constant,
  /** The time at which the step began, so that all of a step's stages are on one side of a jump. */
  stepStart: Tier.segment,
  time: Tier.time,
  state: Tier.state,
  /** An entry of the vector that the next-generation matrix is applied to, over and over. */
  generation: Tier.generation,
};

type Leaf = keyof typeof LEAF_TIERS;

/** An index into `Graph.nodes`. */
export type NodeId = number;

export interface GraphNode {
  kind: Operation | Leaf;
  operands: NodeId[];
  /** A literal's value, or the index of a parameter or state. */
  value: number;
  tier: number;
  /** The longest chain of operations below it. */
  depth: number;
}

/** What recurses over a graph treats a deeper node as a whole, so that no model can overflow the stack. */
export const DEEPEST_RECURSION = 1000;

export class Graph {
  readonly nodes: GraphNode[];
  /** One table after another: its number of rows, their times, and their values. */
  tables: readonly number[];
  readonly #ids: Map<string, NodeId>;

  /** A copy of `source` can grow without changing it. */
  constructor(source?: Graph) {
    this.nodes = source ? [...source.nodes] : [];
    this.tables = source?.tables ?? [];
    this.#ids = new Map(source ? source.#ids : []);
  }

  leaf(kind: Leaf, value = 0): NodeId {
    return this.#intern(`${kind} ${value}`, { kind, operands: [], value, tier: LEAF_TIERS[kind], depth: 0 });
  }

  literal(value: number): NodeId {
    return this.leaf("literal", value);
  }

  literalValue(id: NodeId): number | undefined {
    const { kind, value } = this.nodes[id];
    return kind === "literal" ? value : undefined;
  }

  /** The same value as another node, so that two things with one formula can be told apart. */
  distinct(id: NodeId): NodeId {
    const operands = [this.literal(1), this.literal(-this.nodes.length)];
    const one = this.#intern(`max ${operands}`, {
      kind: "max",
      operands,
      value: 0,
      tier: Tier.constant,
      depth: 1,
    });
    return this.apply("multiply", one, id);
  }

  /** The table's place, for `lookup`. */
  addTable(times: readonly number[], values: readonly number[]): NodeId {
    const place = this.literal(this.tables.length);
    this.tables = this.tables.concat(times.length, times, values);
    return place;
  }

  apply(kind: Operation, ...operands: NodeId[]): NodeId {
    const known = operands.map((id) => this.literalValue(id));
    if (!known.includes(undefined)) return this.literal(this.#compute(kind, known as number[]));
    const [first, second] = known;
    if (kind === "select" && (first !== undefined || operands[1] === operands[2]))
      return operands[(first ?? 0) >= 0 ? 1 : 2];
    if (second === 0 && (kind === "add" || kind === "subtract")) return operands[0];
    if (second === 1 && (kind === "multiply" || kind === "divide")) return operands[0];
    if ((first === 0 && kind === "add") || (first === 1 && kind === "multiply")) return operands[1];
    const tier = Math.max(...operands.map((id) => this.nodes[id].tier));
    const depth = 1 + Math.max(...operands.map((id) => this.nodes[id].depth));
    return this.#intern(`${kind} ${operands}`, { kind, operands, value: 0, tier, depth });
  }

  sum(terms: readonly NodeId[]): NodeId {
    return terms.reduce((total, term) => this.apply("add", total, term), this.literal(0));
  }

  /** `after` from `time` on, and `before` until then. */
  switchAt(time: NodeId, after: NodeId, before: NodeId): NodeId {
    return this.apply("select", this.apply("subtract", this.leaf("stepStart"), time), after, before);
  }

  /** The roots and all that they depend on, in order. */
  ancestors(roots: readonly NodeId[]): NodeId[] {
    const found = new Set(roots);
    for (const id of found) for (const operand of this.nodes[id].operands) found.add(operand);
    return [...found].sort((a, b) => a - b);
  }

  /** The roots with some nodes replaced. `rebuild` may give another node for an operation whose operands are new. */
  substitute(
    roots: readonly NodeId[],
    replacements: ReadonlyMap<NodeId, NodeId>,
    rebuild?: (id: NodeId, operands: NodeId[]) => NodeId | undefined,
  ): NodeId[] {
    const replaced = new Map(replacements);
    const current = (id: NodeId): NodeId => replaced.get(id) ?? id;
    for (const id of this.ancestors(roots)) {
      const { kind, operands } = this.nodes[id];
      const rebuilt = rebuild?.(id, operands.map(current));
      if (rebuilt !== undefined) replaced.set(id, rebuilt);
      else if (operands.some((operand) => replaced.has(operand)))
        replaced.set(id, this.apply(kind as Operation, ...operands.map(current)));
    }
    return roots.map(current);
  }

  /** The roots as they are at the given time. */
  at(time: NodeId, roots: readonly NodeId[]): NodeId[] {
    return this.substitute(
      roots,
      new Map([this.leaf("time"), this.leaf("stepStart")].map((id) => [id, time])),
    );
  }

  /** The indices of the parameters or states that the roots read. */
  leavesOf(kind: "parameter" | "state", roots: readonly NodeId[]): number[] {
    return this.ancestors(roots)
      .filter((id) => this.nodes[id].kind === kind)
      .map((id) => this.nodes[id].value);
  }

  /** A function that gives the values of nodes which read no state. */
  evaluator(roots: readonly NodeId[]): (parameters: ArrayLike<number>, time?: number) => number[] {
    const order = this.ancestors(roots);
    const values = new Float64Array((order.at(-1) ?? 0) + 1);
    const known = (id: NodeId): number => values[id];
    return (parameters, time = 0) => {
      for (const id of order) {
        const { kind, operands, value } = this.nodes[id];
        if (operands.length > 0) values[id] = this.#compute(kind as Operation, operands.map(known));
        else values[id] = kind === "parameter" ? parameters[value] : kind === "literal" ? value : time;
      }
      return roots.map(known);
    };
  }

  /** The value of a node that depends on parameters alone. */
  constantValue(root: NodeId, parameters: ArrayLike<number>): number {
    return this.evaluator([root])(parameters)[0];
  }

  #compute(kind: Operation, [a, b, c]: number[]): number {
    if (kind === "select") return OPERATIONS.select(a, b, c);
    if (kind !== "lookup" && kind !== "nextRow") return OPERATIONS[kind](a, b);
    const rows = this.tables[b];
    let reached = 0;
    for (let end = rows; reached < end; ) {
      const middle = (reached + end) >> 1;
      if (this.tables[b + 1 + middle] <= a) reached = middle + 1;
      else end = middle;
    }
    if (kind === "lookup") return this.tables[b + rows + Math.max(1, reached)];
    return reached < rows ? this.tables[b + 1 + reached] : Infinity;
  }

  #intern(key: string, node: GraphNode): NodeId {
    const known = this.#ids.get(key);
    if (known !== undefined) return known;
    if (this.nodes.length >= LIMITS.modelOperations) {
      const message = `The model needs more than ${LIMITS.modelOperations} operations. Simplify it, or use fewer members or curve coefficients.`;
      throw new InputError("model-too-large", message, { field: "model" });
    }
    this.#ids.set(key, this.nodes.length);
    return this.nodes.push(node) - 1;
  }
}

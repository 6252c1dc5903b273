/**
 * Tells which flows an expression counts, so that `reporting * sigma * E` can mean a share of the people who moved at
 * the rate `sigma * E`. The two differ once a state has stages, or people move by chance.
 */

import { DEEPEST_RECURSION, type Graph, type NodeId, Tier } from "./graph.ts";

export interface Flow {
  /** The indices of the states that it leaves and enters. */
  from?: number;
  to?: number;
  /** People per day. */
  rate: NodeId;
  /** Its place in the declaration, for errors. */
  field: string;
  /** Set by `withFollowers` when it only keeps a tally of other flows. */
  follows?: WeightedFlow[];
}

/** A flow, by its index, times a weight that reads no state. */
export interface WeightedFlow {
  flow: number;
  weight: NodeId;
}

/** scale × Π factor^power, where no factor is a number, a product or a quotient. */
interface Product {
  scale: number;
  powers: Map<NodeId, number>;
}

interface Candidate extends Product {
  flow: number;
  rate: NodeId;
}

const ONE: Product = { scale: 1, powers: new Map() };
const ROUNDING = 1e-12;
/** Sums within products multiply out to very many terms. More than this are taken to match nothing. */
const MOST_TERMS = DEEPEST_RECURSION;

function combine(first: Product, second: Product, power: 1 | -1): Product {
  const powers = new Map(first.powers);
  for (const [factor, times] of second.powers) {
    const total = (powers.get(factor) ?? 0) + power * times;
    if (total === 0) powers.delete(factor);
    else powers.set(factor, total);
  }
  return { scale: power > 0 ? first.scale * second.scale : first.scale / second.scale, powers };
}

function alone(factor: NodeId): Product {
  return { scale: 1, powers: new Map([[factor, 1]]) };
}

/** Whether `product` has the factor at least as often, on the same side of the line. */
function holds({ powers }: Product, [factor, times]: [NodeId, number]): boolean {
  return (powers.get(factor) ?? 0) / times >= 1;
}

/** Those that score highest. */
function best<Item>(items: Item[], score: (item: Item) => number): Item[] {
  const highest = Math.max(...items.map(score));
  return items.filter((item) => score(item) === highest);
}

export class FlowMatcher {
  readonly #graph: Graph;
  readonly #products = new Map<NodeId, Product>();
  /** By the factors that read states, which a match must have exactly. */
  readonly #candidates = new Map<string, Candidate[]>();
  #termsLeft = 0;
  /** Whether a term of the last expression could be a share of any of several flows. */
  #isInDoubt = false;

  /** Flows that follow others are passed over, as are those for which `isEligible` is false. */
  constructor(graph: Graph, flows: readonly Flow[], isEligible: (flow: Flow) => boolean = () => true) {
    this.#graph = graph;
    for (const [index, flow] of flows.entries()) {
      if (flow.follows || !isEligible(flow)) continue;
      const product = this.#factorise(flow.rate);
      const key = this.#statePart(product);
      const others = this.#candidates.get(key) ?? [];
      if (others.some(({ rate }) => rate === flow.rate)) continue;
      this.#candidates.set(key, [...others, { ...product, flow: index, rate: flow.rate }]);
    }
  }

  /** The expression as a weighted sum of flows, if all of it is one and there is no doubt which. */
  match(node: NodeId): WeightedFlow[] | undefined {
    const { flows, rest } = this.split(node);
    return rest.length === 0 && !this.#isInDoubt ? flows : undefined;
  }

  /** The terms of the expression that count flows, and the others. */
  split(node: NodeId): { flows: WeightedFlow[]; rest: NodeId[] } {
    this.#termsLeft = MOST_TERMS;
    this.#isInDoubt = false;
    const { flows, rest } = this.#split(this.#factorise(node), new Set(this.#graph.ancestors([node])));
    return {
      flows,
      rest: flows.length === 0 && rest.length > 0 ? [node] : rest.map((each) => this.#build(each)),
    };
  }

  #split(term: Product, written: Set<NodeId>): { flows: WeightedFlow[]; rest: Product[] } {
    if (term.scale === 0) return { flows: [], rest: [] };
    const candidates = this.#candidates.get(this.#statePart(term)) ?? [];
    const dividing = this.#dividing(term, candidates, written);
    if (dividing.length > 0) return { flows: this.#weigh(term, dividing), rest: [] };
    const parts = (this.#termsLeft-- > 0 ? this.#distribute(term) : []).map((part) =>
      this.#split(part, written),
    );
    const flows = parts.flatMap((part) => part.flows);
    const rest = parts.flatMap((part) => part.rest);
    if (flows.length > 0 && rest.length === 0) return { flows, rest };
    const branches = this.#branches(term, candidates);
    if (branches.length > 1) return { flows: this.#weigh(term, branches), rest: [] };
    return flows.length > 0 ? { flows, rest } : { flows, rest: [term] };
  }

  /** The flows whose rate is a factor of the term: the one with the most factors, or those that nothing tells apart. */
  #dividing(term: Product, candidates: Candidate[], written: Set<NodeId>): Candidate[] {
    const dividing = candidates.filter(({ powers }) => [...powers].every((factor) => holds(term, factor)));
    const closest = best(
      best(dividing, ({ powers }) => powers.size),
      ({ rate, scale }) =>
        2 * Number(written.has(rate)) + Number(Math.abs(Math.abs(term.scale / scale) - 1) <= ROUNDING),
    );
    if (closest.length === 0 || written.has(closest[0].rate)) return closest;
    const total = closest.reduce((sum, { scale }) => sum + scale, 0);
    const size = Math.abs(term.scale / total);
    // Any multiple of a state has the rate 0.2 * I for a factor. Only a smaller one is a share of that flow.
    if (this.#named(closest[0]).length === 0 && size > 1 + ROUNDING) return [];
    this.#isInDoubt ||= closest.length > 1 && Math.abs(size - 1) > ROUNDING;
    return closest;
  }

  /** The flows into which the term's own is divided, as `sigma * E` is into `p * sigma * E` and `(1 - p) * sigma * E`. */
  #branches(term: Product, candidates: Candidate[]): Candidate[] {
    const shared = (candidate: Candidate): number =>
      this.#named(candidate).filter((factor) => holds(term, factor)).length;
    return best(candidates, shared).filter(shared);
  }

  /** The term with one of its sums multiplied out. */
  #distribute(term: Product): Product[] {
    const { nodes } = this.#graph;
    const sums = [...term.powers].filter(
      ([factor, times]) => times > 0 && ["add", "subtract"].includes(nodes[factor].kind),
    );
    const [sum] = best(sums, ([factor]) => nodes[factor].tier)[0] ?? [];
    if (sum === undefined) return [];
    const others = combine(term, alone(sum), -1);
    const [first, second] = nodes[sum].operands.map((operand) =>
      combine(others, this.#factorise(operand), 1),
    );
    return [first, nodes[sum].kind === "add" ? second : { ...second, scale: -second.scale }];
  }

  /** The one weight at which the flows add up to the term. Common factors are cancelled, as they may be zero. */
  #weigh(term: Product, flows: Candidate[]): WeightedFlow[] {
    const shared = [...flows[0].powers].filter((factor) => flows.every((flow) => holds(flow, factor)));
    const common = { scale: flows[0].scale || 1, powers: new Map(shared) };
    const [whole, ...parts] = [term, ...flows].map((each) => this.#build(combine(each, common, -1)));
    const weight = this.#graph.apply("divide", whole, this.#graph.sum(parts));
    return flows.map(({ flow }) => ({ flow, weight }));
  }

  #named({ powers }: Product): [NodeId, number][] {
    return [...powers].filter(([factor]) => this.#graph.nodes[factor].tier < Tier.state);
  }

  #statePart({ powers }: Product): string {
    return [...powers]
      .filter(([factor]) => this.#graph.nodes[factor].tier === Tier.state)
      .sort(([first], [second]) => first - second)
      .join(" ");
  }

  #factorise(id: NodeId): Product {
    let product = this.#products.get(id);
    if (product) return product;
    const { kind, operands, value, depth } = this.#graph.nodes[id];
    if ((kind === "multiply" || kind === "divide") && depth <= DEEPEST_RECURSION)
      product = combine(
        this.#factorise(operands[0]),
        this.#factorise(operands[1]),
        kind === "divide" ? -1 : 1,
      );
    else product = kind === "literal" ? { ...ONE, scale: value } : alone(id);
    this.#products.set(id, product);
    return product;
  }

  #build({ scale, powers }: Product): NodeId {
    const graph = this.#graph;
    let product = graph.literal(scale);
    for (const [factor, times] of powers) {
      const power =
        Math.abs(times) === 1 ? factor : graph.apply("pow", factor, graph.literal(Math.abs(times)));
      product = graph.apply(times > 0 ? "multiply" : "divide", product, power);
    }
    return product;
  }
}

/**
 * Whether the weights add up to one whatever the parameters. All but arithmetic is an unknown, and a rational function
 * that is 1 at unrelated irrational values of its unknowns is 1 everywhere.
 */
export function addUpToOne(graph: Graph, weights: NodeId[]): boolean {
  const values = new Map<NodeId, number>();
  for (const id of graph.ancestors(weights)) {
    const { kind, operands, value } = graph.nodes[id];
    const [first, second] = operands.map((operand) => values.get(operand) as number);
    const arithmetic: Partial<Record<typeof kind, number>> = {
      literal: value,
      add: first + second,
      subtract: first - second,
      multiply: first * second,
      divide: first / second,
    };
    values.set(id, arithmetic[kind] ?? Math.sqrt(id + Math.PI) % 1);
  }
  return Math.abs(weights.reduce((total, id) => total + (values.get(id) as number), 0) - 1) < ROUNDING;
}

/** The inflows among which an outflow's people are shared, as in a model that is written equation by equation. */
function sharedOutflows(
  graph: Graph,
  flows: readonly Flow[],
  isOutflow: (flow: Flow) => boolean,
): Map<Flow, WeightedFlow[]> {
  const matcher = new FlowMatcher(graph, flows, isOutflow);
  const shares = flows.flatMap((inflow) => {
    const [share, ...others] = (inflow.from === undefined && matcher.match(inflow.rate)) || [];
    return share && others.length === 0 && flows[share.flow].from !== inflow.to ? { inflow, ...share } : [];
  });
  const weightsOf = (outflow: number): NodeId[] =>
    shares.filter(({ flow }) => flow === outflow).map(({ weight }) => weight);
  const whole = shares.filter(({ flow }) => addUpToOne(graph, weightsOf(flow)));
  return new Map(whole.map(({ inflow, ...share }) => [inflow, [share]]));
}

/**
 * Marks the one-ended flows that repeat others: those into a running total that no rate reads, those out of a state
 * that their rate does not read (a population less its deaths), and the second half of a move written as two or more flows.
 */
export function withFollowers(graph: Graph, flows: readonly Flow[]): Flow[] {
  const rates = flows.map(({ rate }) => rate);
  const read = new Set(graph.leavesOf("state", rates));
  const isTally = ({ from, to, rate }: Flow): boolean =>
    from === undefined
      ? !read.has(to as number)
      : to === undefined && !graph.leavesOf("state", [rate]).includes(from);
  const tallies = new Set(flows.filter(isTally));
  const matcher = new FlowMatcher(graph, flows, (flow) => !tallies.has(flow));

  const shared = sharedOutflows(graph, flows, (flow) => flow.to === undefined && !tallies.has(flow));

  function leaders(flow: Flow): WeightedFlow[] | undefined {
    if (shared.has(flow)) return shared.get(flow);
    if (tallies.has(flow)) return matcher.match(flow.rate);
    if (flow.from !== undefined || graph.nodes[flow.rate].tier < Tier.state) return undefined;
    const leader = flows.findIndex(
      (other) =>
        other.rate === flow.rate &&
        other.from !== undefined &&
        !tallies.has(other) &&
        ![other.from, other.to].includes(flow.to),
    );
    return leader < 0 ? undefined : [{ flow: leader, weight: graph.literal(1) }];
  }

  return flows.map((flow) => {
    const follows = leaders(flow);
    return follows ? { ...flow, follows } : flow;
  });
}

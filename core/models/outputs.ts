/** A model's outputs, with the total of each stratified family ahead of its members. */

import type { ParameterSource } from "./curves.ts";
import type { Expansion } from "./expand.ts";
import type { Graph, NodeId } from "./graph.ts";
import type { Scope } from "./scope.ts";
import { type Chains, type StateLayout, totalOf } from "./stages.ts";
import type { Output } from "./types.ts";

export type LoweredOutput = Omit<Output, "parameters" | "state"> & { node: NodeId };
type FamilyOutput = LoweredOutput & { family?: string };

/** A stratified parameter this large is taken for a number of people, as is any that sets the initial state. */
const LEAST_GROUP_SIZE = 1000;

/** The power of people in each node's unit: 1 for a count, and 0 for a share. `sizes` are the parameters that are counts. */
function powersOfPeople(graph: Graph, roots: NodeId[], sizes: number[]): number[] {
  const powers = new Map<NodeId, number>();
  for (const id of graph.ancestors(roots)) {
    const { kind, operands, value } = graph.nodes[id];
    const [first = 0, second = 0, third = 0] = operands.map((operand) => powers.get(operand));
    if (kind === "state" || kind === "parameter")
      powers.set(id, Number(kind === "state" || sizes.includes(value)));
    else if (kind === "multiply" || kind === "divide")
      powers.set(id, kind === "divide" ? first - second : first + second);
    else if (kind === "select") powers.set(id, Math.max(second, third));
    else
      powers.set(
        id,
        ["add", "subtract", "min", "max", "pow", "sqrt"].includes(kind) ? Math.max(first, second) : 0,
      );
  }
  return roots.map((root) => powers.get(root) as number);
}

/** Without declared outputs, each reported state is one. */
export function lowerOutputs(
  scope: Scope,
  { outputs }: Expansion,
  { reported }: StateLayout,
  { asMoved }: Chains,
): FamilyOutput[] {
  if (!outputs)
    return reported.map((state) => ({ name: state.name, kind: "level", node: totalOf(scope.graph, state) }));
  return outputs.map(({ expression, field, ...output }) => {
    const node = scope.lower(expression, field);
    return { ...output, ...(output.kind === "flow" ? asMoved(node) : { node }) };
  });
}

/** Shares and rates per head do not add up, so a family of them has no total. Nor has one whose name is taken. */
export function withTotals(
  graph: Graph,
  outputs: FamilyOutput[],
  initial: NodeId[],
  sources: ParameterSource[],
): LoweredOutput[] {
  const isGroupSize = ({ name, value }: ParameterSource): boolean =>
    name.includes("[") && !(value < LEAST_GROUP_SIZE);
  const sizes = [
    ...graph.leavesOf("parameter", initial),
    ...sources.flatMap((each, index) => (isGroupSize(each) ? index : [])),
  ];
  return outputs.flatMap(({ family, ...output }, at): LoweredOutput[] => {
    if (family === undefined || outputs[at - 1]?.family === family) return [output];
    const members = outputs.filter((each) => each.family === family);
    const nodes = members.map(({ node }) => node);
    const hasTotal =
      members.every(({ kind }) => kind === output.kind) &&
      powersOfPeople(graph, nodes, sizes).some((power) => power > 0) &&
      !outputs.some(({ name }) => name === family);
    if (!hasTotal) return [output];
    return [
      { ...output, name: family, node: graph.sum(nodes), members: members.map(({ name }) => name) },
      output,
    ];
  });
}

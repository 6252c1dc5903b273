/** Turns parts of a graph into instructions on slots. */

import type { Graph, NodeId } from "../models/graph.ts";
import { FIRST_ROW, type Opcode, ROW, ROW_BYTES, SLOT, SLOT_BYTES } from "./layout.ts";

export interface Instruction {
  opcode: Opcode;
  destination: number;
  /** Whether the destination is a first slope, which moves on with each stage of a step. */
  isSlope: boolean;
  /** Slot addresses; or a literal's value. */
  operands: number[];
}

/** A value that a section must leave in a given slot. */
export interface Target {
  node: NodeId;
  address: number;
  isSlope?: boolean;
}

interface Fused {
  opcode: Opcode;
  operands: NodeId[];
}

/** Pairs of operations that run as one instruction, with the same two roundings: [outer, inner's side, inner, both]. */
const FUSIONS = [
  ["add", 0, "multiply", "multiplyAdd"],
  ["add", 1, "multiply", "multiplyAdd"],
  ["subtract", 0, "multiply", "multiplySubtract"],
  ["subtract", 1, "multiply", "subtractProduct"],
  ["multiply", 0, "multiply", "multiplyMultiply"],
  ["multiply", 1, "multiply", "multiplyMultiply"],
  ["add", 0, "add", "addAdd"],
  ["subtract", 0, "add", "addSubtract"],
  ["subtract", 0, "subtract", "subtractSubtract"],
] as const;

export function rowAddress(index: number): number {
  return FIRST_ROW + index * ROW_BYTES;
}

function countUses(ids: Iterable<NodeId>): Map<NodeId, number> {
  const uses = new Map<NodeId, number>();
  for (const id of ids) uses.set(id, (uses.get(id) ?? 0) + 1);
  return uses;
}

/** Schedule the sections that read a value before the section that computes it. */
export class Scheduler {
  readonly #graph: Graph;
  /** The values that outlive their section. */
  readonly #kept = new Map<NodeId, number>();
  readonly #free: number[] = [];
  /** The address after the last slot. */
  end: number;

  constructor(graph: Graph, rowCount: number) {
    this.#graph = graph;
    this.end = rowAddress(rowCount);
  }

  get keptNodes(): NodeId[] {
    return [...this.#kept.keys()];
  }

  /** The slot in which the node's value will be kept. */
  keep(id: NodeId): number {
    const { kind, value } = this.#graph.nodes[id];
    if (kind === "time") return SLOT.time;
    if (kind === "stepStart") return SLOT.now;
    if (kind === "state") return rowAddress(value) + ROW.trial;
    const address = this.#kept.get(id) ?? this.newSlot();
    this.#kept.set(id, address);
    return address;
  }

  /** Instructions for those of `ids` that are computed rather than given, and for the targets. */
  section(ids: NodeId[], targets: Target[] = []): Instruction[] {
    const { nodes } = this.#graph;
    const steps = this.#fuse(ids, targets);
    const operands = [...steps.values()].flatMap((step) => step.operands);
    const usesLeft = countUses([...operands, ...targets.map(({ node }) => node)]);
    const temporary = new Map<NodeId, number>();
    const read = (id: NodeId): number => {
      const address = temporary.get(id);
      if (address === undefined) return this.keep(id);
      usesLeft.set(id, (usesLeft.get(id) as number) - 1);
      if (usesLeft.get(id) === 0) this.#free.push(address);
      return address;
    };

    const remaining = new Map<NodeId, Target[]>();
    for (const target of targets) remaining.set(target.node, [...(remaining.get(target.node) ?? []), target]);
    const instructions: Instruction[] = [];
    for (const [id, { opcode, operands }] of steps) {
      const sources = opcode === "literal" ? [nodes[id].value] : operands.map(read);
      const target = usesLeft.get(id) === 1 && !this.#kept.has(id) ? remaining.get(id)?.pop() : undefined;
      if (!target && !this.#kept.has(id)) temporary.set(id, this.#free.pop() ?? this.newSlot());
      const destination = target?.address ?? temporary.get(id) ?? this.keep(id);
      instructions.push({ opcode, destination, isSlope: target?.isSlope ?? false, operands: sources });
    }
    for (const { node, address, isSlope = false } of [...remaining.values()].flat()) {
      instructions.push({ opcode: "copy", destination: address, isSlope, operands: [read(node)] });
    }
    return instructions;
  }

  #fuse(ids: NodeId[], targets: Target[]): Map<NodeId, Fused> {
    const { nodes } = this.#graph;
    const uses = countUses([...ids.flatMap((id) => nodes[id].operands), ...targets.map(({ node }) => node)]);
    const steps = new Map<NodeId, Fused>();
    const isPrivate = (id: NodeId): boolean => uses.get(id) === 1 && !this.#kept.has(id);
    for (const id of ids) {
      const { kind, operands } = nodes[id];
      if (operands.length === 0 && kind !== "literal") continue;
      const fusion = FUSIONS.find(
        ([outer, side, inner]) =>
          kind === outer && steps.get(operands[side])?.opcode === inner && isPrivate(operands[side]),
      );
      if (fusion) {
        const [, side, , opcode] = fusion;
        steps.delete(operands[side]);
        steps.set(id, { opcode, operands: [...nodes[operands[side]].operands, operands[1 - side]] });
      } else {
        steps.set(id, { opcode: kind as Opcode, operands });
      }
    }
    return steps;
  }

  newSlot(): number {
    this.end += SLOT_BYTES;
    return this.end - SLOT_BYTES;
  }
}

/** A model's strata, and the names that carry their members: `I[child]`, or `I[age]` for each of them. */

import { listNames, quote, suggestOrList } from "../base/names.ts";
import { modelError } from "./errors.ts";
import { checkName } from "./names.ts";
import type { Expression, StrataRequest } from "./schema.ts";

/** `S[age][dose]` is the family `S` with two indices. */
export interface IndexedName {
  family: string;
  indices: string[];
}

/** What an index stands for at present. Without a position it stands in two places, and so for neither. */
export interface Binding {
  stratum: string;
  position?: number;
}

export type Bindings = ReadonlyMap<string, Binding>;

const INDEXED_NAME = /^([^[\]]+?)\s*((?:\[[^[\]]*\]\s*)+)$/;
const BRACKETS = /\[([^[\]]*)\]/g;
const NAMED_INDEX = /^(\S+)\s+in\s+(\S+)$/;
const SHIFTED_INDEX = /^([^\s+-]+)\s*([+-])\s*(\d+)$/;
const QUOTED = /^(["'])(.*)\1$/;
const MEMBER = /^[^\s[\]"\p{C}]([^[\]"\p{C}]{0,62}[^\s[\]"\p{C}])?$/u;

export function splitName(name: string): IndexedName {
  const [, family = name, brackets = ""] = INDEXED_NAME.exec(name) ?? [];
  return { family, indices: Array.from(brackets.matchAll(BRACKETS), ([, index]) => index.trim()) };
}

export function joinName(family: string, indices: readonly string[]): string {
  return family + indices.map((index) => `[${index}]`).join("");
}

/** A name that `bind` has written, without the quotes around its members. */
export function plainName(name: string): string {
  return name.replaceAll('"', "");
}

function checkMembers(stratum: string, members: string[], strata: string[], field: string): void {
  checkName(stratum, field);
  for (const [position, member] of members.entries()) {
    const refuse = (fault: string): Error =>
      modelError("bad-member", `${field}.${stratum}`, `${quote(member)} ${fault}`);
    if (!MEMBER.test(member))
      throw refuse(
        "cannot be a member. One has 1 to 64 characters, and no square brackets, double quotes or spaces at its ends.",
      );
    if (strata.includes(member)) throw refuse("is the name of a stratum. Rename one of them.");
    if (members.indexOf(member) < position) throw refuse("is listed twice. List each member once.");
  }
}

export class Strata {
  /** By stratum. */
  readonly members: ReadonlyMap<string, readonly string[]>;
  /** The strata of each stratified parameter, state and definition. The expansion fills it in. */
  readonly shapes = new Map<string, readonly string[]>();

  constructor(declared: StrataRequest = {}, field = "model.strata") {
    this.members = new Map(
      Object.entries(declared).map(([stratum, members]) => [stratum, members.map(String)]),
    );
    for (const [stratum, members] of this.members)
      checkMembers(stratum, [...members], Object.keys(declared), field);
  }

  membersOf(stratum: string, field = "model"): readonly string[] {
    const members = this.members.get(stratum);
    if (members) return members;
    const cure =
      suggestOrList(stratum, [...this.members.keys()]) || "Declare it in strata, with its members.";
    throw modelError("unknown-stratum", field, `there is no stratum ${quote(stratum)}. ${cure}`);
  }

  /** The index that `age` or `j in age` brings in. Undefined for a member. */
  indexOf(text: string): { name: string; stratum: string } | undefined {
    const [, name = text, stratum = text] = NAMED_INDEX.exec(text) ?? [];
    return this.members.has(stratum) ? { name, stratum } : undefined;
  }

  /** Every way to give each stratum a member, as positions; the last stratum changes fastest. */
  combinations(shape: readonly string[]): number[][] {
    return shape.reduce<number[][]>(
      (rows, stratum) =>
        rows.flatMap((row) => this.membersOf(stratum).map((_, position) => [...row, position])),
      [[]],
    );
  }

  size(shape: readonly string[]): number {
    return shape.reduce((size, stratum) => size * this.membersOf(stratum).length, 1);
  }

  nameAt(family: string, shape: readonly string[], positions: readonly number[]): string {
    return joinName(
      family,
      shape.map((stratum, at) => this.membersOf(stratum)[positions[at]]),
    );
  }

  /**
   * The member that the text in a pair of brackets stands for: a bound index's, or the text itself. Null where an index
   * is moved past the first or last member, as `dose + 1` is at the last dose.
   */
  memberAt(text: string, bindings: Bindings, field: string): string | null {
    const [, shifted, sign, by] = SHIFTED_INDEX.exec(text) ?? [];
    const name = bindings.has(shifted) ? shifted : (this.indexOf(text)?.name ?? text);
    const binding = bindings.get(name);
    if (!binding) return QUOTED.exec(text)?.[2] ?? text;
    if (binding.position === undefined) {
      const cure = `Name each, as in [i in ${name}][j in ${name}].`;
      throw modelError("free-index", field, `${quote(name)} stands for two indices here. ${cure}`);
    }
    return (
      this.membersOf(binding.stratum)[binding.position + (name === shifted ? Number(sign + by) : 0)] ?? null
    );
  }

  /** As `memberAt`, where there must be one. */
  requireMember(text: string, bindings: Bindings, field: string): string {
    const member = this.memberAt(text, bindings, field);
    if (member !== null) return member;
    const cure = "Give that member an entry of its own, which wins over the general one.";
    throw modelError("unknown-member", field, `${quote(text)} runs past the first or last member. ${cure}`);
  }

  /** The expression with members in place of its bound indices. They are quoted, so that no sum's index captures one. */
  bind(expression: Expression, bindings: Bindings, field: string): Expression {
    if (typeof expression === "number" || bindings.size === 0) return expression;
    for (const [, index] of expression.matchAll(/\bsum\s*\(\s*([^\s,]+)\s*,/g)) {
      if (bindings.has(index))
        throw modelError(
          "bad-index",
          field,
          `${quote(index)} is already an index here. Give the sum another, such as j.`,
        );
    }
    return expression.replace(BRACKETS, (whole, inside: string) => {
      const text = inside.trim();
      const isBound = bindings.has(text) || bindings.has(SHIFTED_INDEX.exec(text)?.[1] ?? "");
      return isBound ? `["${this.requireMember(text, bindings, field)}"]` : whole;
    });
  }

  /**
   * The members that `N`, `N[age]` or `C[child][age]` stands for, each with its bindings and its positions along the
   * indices that are left open. Undefined unless the name is of a stratified family.
   */
  select(name: string, field: string): { name: string; bindings: Bindings; open: number[] }[] | undefined {
    const { family, indices: given } = splitName(name);
    const shape = this.shapes.get(family);
    if (!shape) return undefined;
    const indices = given.length > 0 ? given : shape;
    const isOpen = indices.map((text, at) => this.indexOf(text)?.stratum === shape[at]);
    const fixed = indices.map((text, at) => (isOpen[at] ? this.membersOf(shape[at])[0] : text));
    this.checkIndices({ family, indices: fixed }, field);
    return this.combinations(shape.filter((_, at) => isOpen[at])).map((open) => {
      const rest = [...open];
      const positions = shape.map((stratum, at) =>
        isOpen[at] ? (rest.shift() as number) : this.membersOf(stratum).indexOf(indices[at]),
      );
      return {
        name: this.nameAt(family, shape, positions),
        bindings: this.bindingsAt(indices, shape, positions),
        open,
      };
    });
  }

  bindingsAt(indices: readonly string[], shape: readonly string[], positions: readonly number[]): Bindings {
    const bindings = new Map<string, Binding>();
    for (const [at, stratum] of shape.entries()) {
      const name = this.indexOf(indices[at])?.name;
      if (name !== undefined)
        bindings.set(name, { stratum, position: bindings.has(name) ? undefined : positions[at] });
    }
    return bindings;
  }

  /** Throws if the family is stratified and these are not the indices of one of its members. */
  checkIndices({ family, indices }: IndexedName, field: string): void {
    const shape = this.shapes.get(family);
    if (!shape) return;
    const written = quote(joinName(family, indices));
    if (indices.length !== shape.length) {
      const total = shape.length === 1 ? `, or add them up with sum(j, ${shape[0]}, ${family}[j])` : "";
      throw modelError(
        "bad-index",
        field,
        `${written} needs an index for each of its strata. Write ${joinName(family, shape)}${total}.`,
      );
    }
    for (const [at, stratum] of shape.entries()) {
      const members = this.membersOf(stratum);
      if (members.includes(indices[at])) continue;
      if (this.members.has(SHIFTED_INDEX.exec(indices[at])?.[1] ?? indices[at])) {
        const fault = indices[at].startsWith(stratum)
          ? `the index ${quote(stratum)} is free: nothing here says which member is meant. Put [${stratum}] in the name that is declared, or in the flow's from or to, or add the members up with sum(j, ${stratum}, …).`
          : `${quote(indices[at])} is in the place of ${quote(stratum)}. Write ${joinName(family, shape)}.`;
        throw modelError("free-index", field, `in ${written}, ${fault}`);
      }
      const cure = `Its members are ${listNames(members)}; any other index must come from a sum around it.`;
      throw modelError(
        "unknown-member",
        field,
        `in ${written}, ${quote(indices[at])} is not a member of ${quote(stratum)}. ${cure}`,
      );
    }
  }

  /** Whether a name is of an entry in a matrix between the members of one stratum, such as a contact matrix. */
  isPairwise(name: string): boolean {
    const shape = this.shapes.get(splitName(name).family) ?? [];
    return new Set(shape).size < shape.length;
  }
}

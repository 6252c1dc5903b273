/** Writes a declaration out member by member, so that nothing after it needs to know of strata. */

import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { formatNumber } from "../base/tables.ts";
import { type CurveSettings, type Curves, settingsOf } from "./curve-schema.ts";
import type { ParameterSource } from "./curves.ts";
import { checkCount, modelError } from "./errors.ts";
import { countMoves, type Ends, expandMove, type Move } from "./expand-flows.ts";
import { byMember, type Family, familiesOf, itemAt, type Member, membersOf, strataOf } from "./families.ts";
import { checkName } from "./names.ts";
import { expandedSize, parseExpression } from "./parse.ts";
import type { Declaration, Expression, Nested, OutputDeclaration, StrataRequest } from "./schema.ts";
import { type Bindings, Strata, splitName } from "./strata.ts";

/** An expression, and its place in the input. */
export interface Term {
  expression: Expression;
  field: string;
}

export interface Named extends Term {
  name: string;
}

export interface PlacedCurve {
  settings: CurveSettings;
  field: string;
}

export interface Expansion {
  strata: Strata;
  parameters: ParameterSource[];
  curves: Map<string, PlacedCurve>;
  states: Named[];
  define: Named[];
  flows: (Move & { rate: Expression })[];
  events: (Move & { at: Expression; amount: Expression })[];
  /** `family` is set for the members of a stratified one. Undefined where the declaration has no outputs. */
  outputs?: (Named &
    Omit<OutputDeclaration, "level" | "flow"> & { kind: "level" | "flow"; family?: string })[];
}

/** The curve with members in place of the indices in its expressions. */
function bindCurve(strata: Strata, curve: Curves[string], bindings: Bindings, field: string): PlacedCurve {
  const bind = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(bind);
    return typeof value === "string" ? strata.bind(value, bindings, field) : value;
  };
  const settings = Object.entries(settingsOf(curve)).map(([setting, value]) => [setting, bind(value)]);
  return { settings: Object.fromEntries(settings), field };
}

function strataFor(declared: StrataRequest = {}, requested: StrataRequest = {}): Strata {
  const own = new Strata(declared);
  for (const stratum of Object.keys(requested)) own.membersOf(stratum, "strata");
  return Object.keys(requested).length > 0 ? new Strata({ ...declared, ...requested }, "strata") : own;
}

function outputFamilies(
  strata: Strata,
  outputs: Record<string, OutputDeclaration>,
): Family<OutputDeclaration>[] {
  // Outputs are never read by expressions, so without strata their names are free text.
  const isPlain = ([key]: [string, unknown]): boolean =>
    strata.members.size === 0 || splitName(key).indices.length === 0;
  const stratified = Object.fromEntries(Object.entries(outputs).filter((entry) => !isPlain(entry)));
  const families = familiesOf(strata, stratified, "model.outputs");
  return Object.entries(outputs).flatMap(([key, value]) =>
    isPlain([key, value])
      ? { name: key, shape: [], entries: [{ key, indices: [], value, field: `model.outputs.${key}` }] }
      : families.filter(({ entries }) => entries[0].key === key),
  );
}

class Expander {
  readonly #declaration: Declaration;
  readonly #strata: Strata;
  /** The strata whose members the request has changed, so that the declared lists are not theirs. */
  readonly #replaced: string[];

  constructor(declaration: Declaration, requested: StrataRequest = {}) {
    this.#declaration = declaration;
    this.#strata = strataFor(declaration.strata, requested);
    const listed = (strata: StrataRequest = {}, name: string): string =>
      JSON.stringify(strata[name].map(String));
    this.#replaced = Object.keys(requested).filter(
      (name) => listed(requested, name) !== listed(declaration.strata, name),
    );
  }

  expand(): Expansion {
    const { flows, events = [], ...declaration } = this.#declaration;
    const strata = this.#strata;
    const parameters = this.#families("parameters", declaration.parameters, LIMITS.modelParameters);
    const curves = this.#curves(declaration.curves ?? {});
    const states = this.#families("states", declaration.states, LIMITS.modelStates);
    const define = this.#families("define", declaration.define, LIMITS.modelDefinitions);
    const outputs = declaration.outputs && outputFamilies(strata, declaration.outputs);
    this.#checkMembers("outputs", outputs ?? [], LIMITS.modelOutputs);
    const copies = (move: Ends): number => countMoves(strata, move);
    const total = (moves: Ends[]): number => moves.reduce((count, move) => count + copies(move), 0);
    checkCount("flows", total(flows), LIMITS.modelFlows);
    checkCount("events", total(events), LIMITS.modelEvents);
    if (strata.members.size > 0) {
      this.#checkTerms([
        ...[...states, ...define].flatMap((family) => this.#written(family, (value) => value)),
        ...(outputs ?? []).flatMap((family) =>
          this.#written(family, ({ level, flow }) => level ?? flow ?? 0),
        ),
        ...flows.map((flow, at) => ({
          expression: flow.rate,
          field: `model.flows.${at}.rate`,
          copies: copies(flow),
        })),
        ...events.map((event, at) => ({
          expression: event.amount,
          field: `model.events.${at}.amount`,
          copies: copies(event),
        })),
      ]);
    }

    return {
      strata,
      parameters: parameters
        .flatMap((family) => membersOf(strata, family))
        .map((member) => this.#parameter(member)),
      curves,
      states: this.#named(states),
      define: this.#named(define),
      flows: flows.flatMap((flow, at) =>
        expandMove(strata, flow, `model.flows.${at}`).map(({ bindings, ...move }) => ({
          ...move,
          rate: strata.bind(flow.rate, bindings, `${move.field}.rate`),
        })),
      ),
      events: events.flatMap((event, at) =>
        expandMove(strata, event, `model.events.${at}`).map(({ bindings, ...move }) => ({
          ...move,
          at: strata.bind(event.at, bindings, `${move.field}.at`),
          amount: strata.bind(event.amount, bindings, `${move.field}.amount`),
        })),
      ),
      outputs: outputs?.flatMap((family) =>
        membersOf(strata, family, true).map((member) => this.#output(family, member)),
      ),
    };
  }

  #families<Value>(part: string, section: Record<string, Value> | undefined, limit: number): Family<Value>[] {
    checkCount(part, Object.keys(section ?? {}).length, limit);
    const families = familiesOf(this.#strata, section ?? {}, `model.${part}`);
    this.#checkMembers(part, families, limit);
    for (const { name, shape } of families) {
      checkName(name, `model.${part}`);
      if (shape.length === 0) continue;
      if (this.#strata.shapes.has(name)) {
        const cure = "Parameters, states and definitions need different names.";
        throw modelError("duplicate-name", `model.${part}`, `${quote(name)} is declared twice. ${cure}`);
      }
      this.#strata.shapes.set(name, shape);
    }
    return families;
  }

  #checkMembers(part: string, families: Family<unknown>[], limit: number): void {
    checkCount(
      part,
      families.reduce((count, { shape }) => count + this.#strata.size(shape), 0),
      limit,
    );
  }

  /** A curve replaces the members of a parameter that it names, or brings in a name of its own. */
  #curves(curves: Curves): Expansion["curves"] {
    const strata = this.#strata;
    const isNew = ([key]: [string, unknown]): boolean => !strata.shapes.has(splitName(key).family);
    const entries = Object.entries(curves);
    const replacing = expandCurves(
      strata,
      Object.fromEntries(entries.filter((entry) => !isNew(entry))),
      "model.curves",
    );
    const members = this.#families(
      "curves",
      Object.fromEntries(entries.filter(isNew)),
      LIMITS.modelParameters,
    ).flatMap((family) => membersOf(strata, family));
    for (const { name, value, bindings, field } of members)
      replacing.set(name, bindCurve(strata, value, bindings, field));
    return replacing;
  }

  #written<Value>(
    family: Family<Value>,
    read: (value: Value) => Nested<Expression>,
  ): (Term & { copies: number })[] {
    return family.entries.flatMap((entry) => {
      const value = read(entry.value);
      const copies = Array.isArray(value) ? 1 : this.#strata.size(strataOf(this.#strata, entry));
      return ([value] as unknown[])
        .flat(Infinity)
        .map((each) => ({ expression: each as Expression, field: entry.field, copies }));
    });
  }

  #checkTerms(terms: (Term & { copies: number })[]): void {
    let total = 0;
    for (const { expression, field, copies } of terms) {
      total += copies * expandedSize(parseExpression(expression, field), this.#strata, field);
      if (total <= LIMITS.expandedTerms) continue;
      const fault = `written out for every member, the model would pass ${formatNumber(LIMITS.expandedTerms)} terms. Use fewer members, or name an inner sum in define.`;
      throw modelError("model-too-large", field, fault);
    }
  }

  #named(families: Family<Nested<Expression>>[]): Named[] {
    const strata = this.#strata;
    return families
      .flatMap((family) => membersOf(strata, family))
      .map((member) => ({
        name: member.name,
        expression: strata.bind(itemAt(strata, member.value, member), member.bindings, member.field),
        field: member.field,
      }));
  }

  #parameter(member: Member<NonNullable<Declaration["parameters"]>[string]>): ParameterSource {
    const { name, value: given, bindings, field, over } = member;
    const { value, bounds, ...about } =
      typeof given === "number" || Array.isArray(given) ? { value: given, bounds: undefined } : given;
    const isStale = Array.isArray(value) && over.some((stratum) => this.#replaced.includes(stratum));
    return {
      name,
      value: isStale ? Number.NaN : itemAt(this.#strata, value, member),
      ...about,
      bounds: bounds?.map((bound) => this.#strata.bind(bound, bindings, `${field}.bounds`)),
    };
  }

  #output(
    family: Family<unknown>,
    { name, value, bindings, field }: Member<OutputDeclaration>,
  ): NonNullable<Expansion["outputs"]>[number] {
    const { level, flow, ...about } = value;
    if ((level === undefined) === (flow === undefined))
      throw modelError("bad-output", "model.outputs", `give ${quote(name)} either a level or a flow.`);
    const kind = level === undefined ? "flow" : "level";
    const expression = this.#strata.bind((level ?? flow) as Expression, bindings, `${field}.${kind}`);
    return {
      name,
      kind,
      expression,
      field: `${field}.${kind}`,
      ...about,
      ...(family.shape.length > 0 && { family: family.name }),
    };
  }
}

export function expandCurves(strata: Strata, curves: Curves, field: string): Expansion["curves"] {
  return byMember(strata, curves, field, (curve, member) =>
    bindCurve(strata, curve, member.bindings, member.field),
  );
}

/** The sizes are checked first, so that a declaration past the limits costs nothing to refuse. */
export function expandDeclaration(declaration: Declaration, strata?: StrataRequest): Expansion {
  if (Object.keys(declaration.states).length === 0)
    throw modelError("no-states", "model.states", "declare at least one state, with its initial value.");
  return new Expander(declaration, strata).expand();
}

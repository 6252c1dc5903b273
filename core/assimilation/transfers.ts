/** Changes a particle's states by moving people within their own group, so that no group grows or shrinks. */

import type { Random } from "../math/random.ts";
import type { InfectedGroup } from "./groups.ts";
import type { Particles } from "./particles.ts";
import type { FilterSetup } from "./setup.ts";

/**
 * Under a stochastic process it moves whole people, by systematic rounding: each amount is right on average, and what
 * one is rounded by is carried to the next, so their sum is off by less than a person.
 */
export class Transfers {
  private readonly values: Particles["values"];
  private readonly count: number;
  /** Absent where people may be divided. */
  private readonly random?: Random;
  private carry = 0;

  constructor({ input, isStochastic }: FilterSetup, { values }: Particles, random: Random) {
    this.values = values;
    this.count = input.particles;
    this.random = isStochastic ? random : undefined;
  }

  people(state: number, particle: number): number {
    return Math.max(0, this.values[state * this.count + particle]);
  }

  infectedIn({ parts }: InfectedGroup, particle: number): number {
    let total = 0;
    for (const { state } of parts) total += this.people(state, particle);
    return total;
  }

  /** Multiplies a group's infected states, and adds `newcomers` to them. */
  scaleInfected({ parts }: InfectedGroup, particle: number, factor: number, newcomers: number): void {
    let weights = 0;
    for (const { weight } of parts) weights += weight;
    this.carry = this.random?.uniform() ?? 0;
    for (const { state, sources, weight } of parts) {
      const wanted = this.people(state, particle) * (factor - 1) + (newcomers * weight) / weights;
      this.add(state, sources, particle, wanted);
    }
  }

  scaleState(state: number, sources: readonly number[], particle: number, factor: number): void {
    this.carry = this.random?.uniform() ?? 0;
    this.add(state, sources, particle, this.people(state, particle) * (factor - 1));
  }

  /** The sources make up the difference, in proportion to their sizes and by at most a half. */
  private add(state: number, sources: readonly number[], particle: number, wanted: number): void {
    const { values, count, random } = this;
    let available = 0;
    for (const source of sources) available += this.people(source, particle);
    const value = this.people(state, particle);
    let added = sources.length > 0 ? Math.min(wanted, available / 2) : wanted;
    if (random) {
      const whole = Math.floor(this.carry + added);
      this.carry += added - whole;
      added = Math.max(whole, -value);
    }
    values[state * count + particle] = value + added;
    if (random) this.takeWhole(sources, particle, added, available, random);
    else {
      for (const source of sources) {
        const share = available > 0 ? this.people(source, particle) / available : 1 / sources.length;
        values[source * count + particle] -= share * added;
      }
    }
  }

  private takeWhole(
    sources: readonly number[],
    particle: number,
    people: number,
    available: number,
    random: Random,
  ): void {
    let [left, among] = [people, available];
    for (let at = 0; at < sources.length && left !== 0; at++) {
      const held = this.people(sources[at], particle);
      const isLast = at === sources.length - 1 || held === among;
      const taken = isLast ? left : Math.floor((left * held) / among + random.uniform());
      this.values[sources[at] * this.count + particle] -= taken;
      [left, among] = [left - taken, among - held];
    }
  }
}

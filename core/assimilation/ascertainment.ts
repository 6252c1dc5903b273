/**
 * The share ρ of infections that is reported. Counts fix ρ × infections, so they tell ρ only through the use of the
 * susceptible. With d the share of those used up, and c = ρ d, the particles with
 *
 *   ρ' > c,   x' - x₀ = (x - x₀) ρ / ρ',   β' = β (1 - d) / (1 - c / ρ')
 *
 * have the same past counts and the same Rt, and differ only in what is to come (x₀ is the disease-free state).
 * The kernel renews ρ along that ridge, in the coordinate z = log((ρ - c) / (upper bound - ρ)). A step across the
 * ridge would change the counts at once, and the first guess at ρ would be the only one to survive.
 */

import { exp, log } from "../math/elementary.ts";
import { sum } from "../math/summary.ts";
import type { Model } from "../models/types.ts";
import { coordinateOf, valueAt } from "../parameters/unbounded.ts";
import type { Roles } from "../process/roles.ts";
import { isStochastic } from "../process/settings.ts";
import type { Particles } from "./particles.ts";
import type { FilterSetup } from "./setup.ts";
import type { Tracked } from "./tracked.ts";
import type { AssimilationInput } from "./types.ts";

/** Columns of the coordinates. */
export interface Ascertainment {
  /** The share of the largest series. */
  share: number;
  /** Those of the other series, which keep their ratio to it. */
  others: number[];
  transmission: number[];
  /** The bounds of the share. */
  lower: number;
  upper: number;
}

/** With fewer of the susceptible left, rounding would decide the move. */
const LEAST_LEFT = 1e-4;

/** There is none if the susceptible also leave without infection, or if chance makes the number infected matter. */
export function hasRidge({ process }: AssimilationInput, { isAtRest }: Roles): boolean {
  return isAtRest && !isStochastic(process);
}

/** Undefined unless everything that the move changes is tracked. */
export function findAscertainment(
  { populationMembers }: Model,
  roles: Roles,
  tracked: readonly Tracked[],
): Ascertainment | undefined {
  const columnOf = (index: number): number => tracked.findIndex((each) => each.index === index);
  const [share, ...others] = roles.shares.map(columnOf);
  const transmission = roles.transmission.map(columnOf);
  const isWhole =
    [share, ...others, ...transmission].every((column) => column >= 0) && transmission.length > 0;
  if (!isWhole || populationMembers.some((index) => columnOf(index) >= 0)) return undefined;
  const [lower, upper] = [-Infinity, Infinity].map((end) => valueAt(tracked[share], end));
  const isBounded = lower >= 0 && upper < Infinity;
  return isBounded && tracked[share].drift === 0 ? { share, others, transmission, lower, upper } : undefined;
}

/** Reads and moves the share of single particles. */
export class Ridge {
  private readonly setup: FilterSetup;
  private readonly columns: Ascertainment;
  private readonly particles: Particles;
  private readonly count: number;
  private readonly moved: Float64Array;
  /** x₀. */
  private readonly free: number[];
  private readonly susceptibleAtFirst: number;

  constructor(setup: FilterSetup, columns: Ascertainment, particles: Particles) {
    this.setup = setup;
    this.columns = columns;
    this.particles = particles;
    this.count = setup.input.particles;
    this.moved = new Float64Array(setup.tracked.length);
    this.free = setup.roles.growing.map((value, state) => (setup.roles.infected.includes(state) ? 0 : value));
    this.susceptibleAtFirst = sum(setup.roles.susceptibleStates.map((state) => setup.roles.growing[state]));
  }

  private value(column: number, particle: number): number {
    return valueAt(this.setup.tracked[column], this.particles.coordinates[column * this.count + particle]);
  }

  share(particle: number): number {
    return this.value(this.columns.share, particle);
  }

  /** 1 - d. */
  susceptibleShare(particle: number): number {
    let people = 0;
    for (const state of this.setup.roles.susceptibleStates)
      people += this.particles.values[state * this.count + particle];
    const left = people / this.susceptibleAtFirst;
    return left > LEAST_LEFT ? Math.min(left, 1) : LEAST_LEFT;
  }

  /** c, or the share's lower bound if that is higher. */
  private floor(particle: number, share: number): number {
    return Math.max(this.columns.lower, share * (1 - this.susceptibleShare(particle)));
  }

  /** z. */
  coordinate(particle: number, share: number): number {
    const { upper } = this.columns;
    const floor = this.floor(particle, share);
    return log(Math.max(share - floor, LEAST_LEFT * share) / Math.max(upper - share, LEAST_LEFT * upper));
  }

  /** The share at which the particle would have that z. */
  shareAt(particle: number, share: number, coordinate: number): number {
    const { upper } = this.columns;
    const floor = this.floor(particle, share);
    return floor + (upper - floor) / (1 + exp(-coordinate));
  }

  /** Moves a particle from one share to another, unless that would take anything out of its bounds. */
  move(particle: number, share: number, wanted: number): void {
    const { columns, count, moved } = this;
    const { tracked } = this.setup;
    const { values, coordinates } = this.particles;
    const left = this.susceptibleShare(particle);
    const factor = share / wanted;
    const wantedLeft = 1 - (1 - left) * factor;
    if (!(left > LEAST_LEFT && wantedLeft > LEAST_LEFT)) return;
    for (let column = 0; column < moved.length; column++)
      moved[column] = coordinates[column * count + particle];
    moved[columns.share] = coordinateOf(tracked[columns.share], wanted);
    for (const column of columns.others)
      moved[column] = coordinateOf(tracked[column], this.value(column, particle) / factor);
    for (const column of columns.transmission)
      moved[column] = coordinateOf(tracked[column], (this.value(column, particle) * left) / wantedLeft);
    for (let column = 0; column < moved.length; column++) if (!Number.isFinite(moved[column])) return;
    // Another susceptible state may be further used up than the largest.
    for (let state = 0; state < this.free.length; state++)
      if (this.free[state] > 0 && this.scaled(state, particle, factor) < 0) return;
    for (let column = 0; column < moved.length; column++)
      coordinates[column * count + particle] = moved[column];
    for (let state = 0; state < this.free.length; state++)
      values[state * count + particle] = this.scaled(state, particle, factor);
  }

  private scaled(state: number, particle: number, factor: number): number {
    return (
      this.free[state] + (this.particles.values[state * this.count + particle] - this.free[state]) * factor
    );
  }
}

// Counts work as it is done, at the prices of `core/solver/work.ts`, so that a solve can stop when it has had its share.

import { active } from "./block";
import { LANE_BYTES } from "./vectors";

let memberWork: f64 = 0;
let stepWork: f64 = 0;
let segmentWork: f64 = 0;
let observeWork: f64 = 0;
let valuesWork: f64 = 0;
let drawWork: f64 = 0;
let generationWork: f64 = 0;
let overhead: f64 = 0;
let allowed: f64 = 0;
let work: f64 = 0;

export function setPrices(
  member: f64,
  step: f64,
  segment: f64,
  observe: f64,
  values: f64,
  members: f64,
  draw: f64,
  generation: f64,
): void {
  memberWork = member;
  stepWork = step;
  segmentWork = segment;
  observeWork = observe;
  valuesWork = values;
  overhead = members;
  drawWork = draw;
  generationWork = generation;
}

/** Starts the count afresh. */
export function allowWork(most: f64): void {
  allowed = most;
  work = 0;
}

export function workDone(): f64 {
  return work;
}

// @inline
export function isOutOfWork(): bool {
  return work >= allowed;
}

// @inline
function chargeBlock(workEach: f64): void {
  work += workEach * (<f64>(active / LANE_BYTES) + overhead);
}

export function chargeSetUp(): void {
  chargeBlock(memberWork);
}

// @inline
export function chargeStep(): void {
  chargeBlock(stepWork);
}

/** Finding from one uniform number that nobody leaves costs this share of a draw. */
const GLANCE_SHARE: f64 = 0.1;

// @inline
export function chargeDraws(glances: u32, draws: u32): void {
  work += drawWork * (GLANCE_SHARE * <f64>glances + <f64>draws);
}

export function chargeGeneration(): void {
  chargeBlock(generationWork);
}

export function chargeSegment(): void {
  chargeBlock(segmentWork);
}

// @inline
export function chargeRecord(membersDue: usize): void {
  chargeBlock(observeWork);
  work += valuesWork * (<f64>membersDue + overhead);
}

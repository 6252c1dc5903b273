// Each member's own step size. Errors are relative to each state, however small: a few infected people
// decide when a wave comes. Only a state that has yet to grow from nothing is judged against a floor.

import { active, copySlot, fillSlot, run, tryPresent, width } from "./block";
import { Failure, plan, Row, Slot } from "./layout";
import { fail } from "./output";
import { add, both, choose, div, ENTRY_BYTES, LANE_BYTES, mul, scaled, sub, VECTOR_BYTES } from "./vectors";

/** The floor is at most these shares of the smallest initial state (or of one), and of all of them together. */
const FLOOR_OF_SMALLEST: f64 = 1e-2;
const FLOOR_OF_TOTAL: f64 = 1e-9;
/** And at least this share of them all, so that one vanishing state cannot make the steps vanish too. */
const LOWEST_FLOOR_OF_TOTAL: f64 = 1e-18;
/** What is left of the floor once a state has passed it. */
const FLOOR_REMNANT: f64 = 1e-12;
/** A flow's error is relative to one step's amount rather than to a stock, and does not build up. */
const FLOW_LENIENCE: f64 = 2;
/** The error estimate assumes smooth rates, and can be this much too low in a step across a kink. */
const KINK_CAUTION: f64 = 200;
const FIRST_STEP: f64 = 1;
const SAFETY: f64 = 0.9;
const LEAST_SHRINK: f64 = 0.1;
const MOST_GROWTH: f64 = 5;
const SHORTEST_STEP: f64 = 1e-11;
/** Allowed from the start, for sharp openings and turns: so many steps, and so many days' allowance. */
const SPARE_STEPS: f64 = 1000;
const SPARE_DAYS: f64 = 4;
/**
 * No step is short enough to pass the error test across a jump in a rate, so one this short is accepted as it is.
 * A state that is held at a threshold jumps in every step. Past so many steps, and so many a day, it takes the longer.
 */
const JUMP_STEP: f64 = 1e-8;
const SLIDING_STEP: f64 = 1.0 / 256;
const STEPS_BEFORE_SLIDING: f64 = 500;
const DAILY_STEPS_BEFORE_SLIDING: f64 = 20;

/** Whether some lane's proposed step is below the shortest. */
let isAnyStepVanishing = false;

export function startControl(): void {
  const end = width;
  fillSlot(Slot.proposedStep, FIRST_STEP);
  for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
    let smallest = both(1);
    let total = both(0);
    for (let entry = plan.stateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const size = f64x2.abs(v128.load(load<usize>(entry) + at, Row.value));
      smallest = f64x2.pmin(smallest, choose(f64x2.eq(size, both(0)), both(1), size));
      total = add(total, size);
    }
    total = choose(f64x2.eq(total, both(0)), both(1), total);
    const lower = f64x2.pmin(scaled(FLOOR_OF_SMALLEST, smallest), scaled(FLOOR_OF_TOTAL, total));
    const floor = f64x2.pmax(lower, scaled(LOWEST_FLOOR_OF_TOTAL, total));
    v128.store(at, floor, Slot.floor);
    for (let entry = plan.stateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      v128.store(load<usize>(entry) + at, floor, Row.floor);
    }
  }
}

export function chooseSteps(): void {
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const now = v128.load(at, Slot.now);
    const stepEnd = f64x2.pmin(
      add(now, v128.load(at, Slot.proposedStep)),
      v128.load(at, Slot.nextBreakpoint),
    );
    v128.store(at, stepEnd, Slot.stepEnd);
    v128.store(at, sub(stepEnd, now), Slot.step);
  }
}

/** A regime is a number that tells which side of each `min` and `max` holds. This finds the present one. */
export function noteRegime(): void {
  if (load<usize>(plan.regimeCode()) === 0) return;
  tryPresent(plan.drivingRows());
  run(plan.regimeCode());
  copySlot(Slot.regime, Slot.endRegime);
}

function findEndRegime(): void {
  if (load<usize>(plan.regimeCode()) === 0) return;
  for (let entry = plan.drivingRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    for (let cell = load<usize>(entry), end = cell + width; cell < end; cell += VECTOR_BYTES) {
      v128.store(cell, add(v128.load(cell, Row.value), v128.load(cell, Row.change)), Row.trial);
    }
  }
  run(plan.regimeCode());
}

// @inline
function squaredError(cell: usize, scale: v128): v128 {
  const share = div(v128.load(cell, Row.error), scale);
  return mul(share, share);
}

/** The length of the vector of relative errors. */
function measureErrors(): void {
  const states = plan.stateRows();
  const flows = plan.controlledFlowRows();
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const firstFloor = v128.load(at, Slot.floor);
    const remnant = scaled(FLOOR_REMNANT, firstFloor);
    let sum = both(0);
    for (let entry = states; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      const before = f64x2.abs(v128.load(cell, Row.value));
      const after = f64x2.abs(add(v128.load(cell, Row.value), v128.load(cell, Row.change)));
      const floor = v128.and(v128.load(cell, Row.floor), f64x2.le(before, v128.load(cell, Row.floor)));
      v128.store(cell, floor, Row.floor);
      sum = add(sum, squaredError(cell, add(f64x2.pmax(before, after), add(floor, remnant))));
    }
    for (let entry = flows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      const amount = scaled(FLOW_LENIENCE, f64x2.abs(v128.load(cell, Row.change)));
      sum = add(sum, squaredError(cell, add(amount, firstFloor)));
    }
    v128.store(at, f64x2.sqrt(sum), Slot.error);
  }
}

function leastStep(at: usize, tries: f64): v128 {
  const days = sub(v128.load(at, Slot.now), v128.load(at, Slot.start));
  const isSliding = f64x2.lt(scaled(DAILY_STEPS_BEFORE_SLIDING, days), both(tries - STEPS_BEFORE_SLIDING));
  return choose(isSliding, both(SLIDING_STEP), both(JUMP_STEP));
}

/** Accepts or rejects each step and proposes the next. A rejected step ends where it began. */
export function judgeSteps(tolerance: f64, tries: f64): void {
  measureErrors();
  findEndRegime();
  const longest = both(<f64>plan.longestStep());
  const perTolerance = both(1 / tolerance);
  const acrossKink = both(KINK_CAUTION / tolerance);
  let shortest = longest;
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const step = v128.load(at, Slot.step);
    const regime = v128.load(at, Slot.regime);
    const endRegime = v128.load(at, Slot.endRegime);
    const error = mul(
      v128.load(at, Slot.error),
      choose(f64x2.eq(regime, endRegime), perTolerance, acrossKink),
    );
    let accepted = f64x2.le(error, both(1));
    // error^(3/16), which square roots can give, stands in for the usual error^(1/5).
    const eighthRoot = f64x2.sqrt(f64x2.sqrt(f64x2.sqrt(error)));
    const wanted = div(scaled(SAFETY, step), mul(eighthRoot, f64x2.sqrt(eighthRoot)));
    const most = f64x2.pmin(longest, scaled(MOST_GROWTH, v128.load(at, Slot.proposedStep)));
    let proposed = f64x2.pmin(f64x2.pmax(scaled(LEAST_SHRINK, step), wanted), most);
    if (plan.hasJumps() !== 0) {
      const least = v128.and(leastStep(at, tries), f64x2.lt(error, both(f64.POSITIVE_INFINITY)));
      accepted = v128.or(accepted, f64x2.le(v128.load(at, Slot.proposedStep), least));
      proposed = f64x2.pmax(proposed, least);
    }
    shortest = f64x2.pmin(shortest, proposed);
    v128.store(at, proposed, Slot.proposedStep);
    v128.store(at, accepted, Slot.accepted);
    v128.store(at, choose(accepted, endRegime, regime), Slot.regime);
    v128.store(at, choose(accepted, v128.load(at, Slot.stepEnd), v128.load(at, Slot.now)), Slot.stepEnd);
  }
  isAnyStepVanishing = v128.any_true(f64x2.lt(shortest, both(SHORTEST_STEP)));
}

/** Fails the members whose step has vanished, or that have tried more steps than their progress allows. */
export function failStalled(tries: f64, maxStepsPerDay: f64): void {
  const daysOwed = (tries - SPARE_STEPS) / maxStepsPerDay - SPARE_DAYS;
  if (daysOwed <= 0 && !isAnyStepVanishing) return;
  for (let lane: usize = 0, end = active; lane < end; lane += LANE_BYTES) {
    const hasVanished =
      load<f64>(lane, Slot.proposedStep) < SHORTEST_STEP && load<u32>(lane, Slot.accepted) === 0;
    if (!hasVanished && load<f64>(lane, Slot.now) - load<f64>(lane, Slot.start) >= daysOwed) continue;
    if (load<f64>(lane, Slot.nextOutput) === f64.POSITIVE_INFINITY) continue;
    fail(lane, F64.isFinite(load<f64>(lane, Slot.error)) ? Failure.tooFast : Failure.notFinite);
  }
}

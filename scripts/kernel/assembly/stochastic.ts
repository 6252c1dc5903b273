// Euler-multinomial steps (Bretó, He, Ionides and King 2009). With the hazards h of a step's start,
// Binomial(n, 1 - exp(-Σh · step)) of a state's n people leave it, and are split among its exits in proportion to h.
// `core/solver/moves.ts` describes the lists.

import { binomial, mayLeave } from "./binomial";
import { active, anyReached, copySlot, moveTo, run, tryPresent, width } from "./block";
import { applyEvents } from "./events";
import { chooseSteps } from "./fixed";
import { invert, inverted, LARGEST_INVERTED_MEAN, listInversion, oddsOf } from "./inversion";
import { Failure, plan, Row, SLOT_BYTES, Slot } from "./layout";
import { fail, failIfTooLong, recordNow, retireFinished } from "./output";
import { drawKey, firstUniform, memberKey, openStream } from "./random";
import { add, both, ENTRY_BYTES, LANE_BYTES, mul, VECTOR_BYTES } from "./vectors";
import { chargeDraws, chargeSegment, chargeStep, isOutOfWork } from "./work";

/** A source's count and its number of exits; an exit's hazard and those who took it. */
const PAIR_BYTES: usize = 2 * ENTRY_BYTES;
const SHARE_BYTES: usize = 3 * ENTRY_BYTES;
/** Far below the pool that inflows draw on. More is growth without bound. */
const MOST_MOVED: f64 = 1e100;

/** Added to a draw's stream, it gives another for the choice among exits. */
const SPLITTING_STREAM: u64 = 1;

/** For each lane, between the parts of one source's draw. */
const EXPOSURES = memory.data(i32(SLOT_BYTES), i32(VECTOR_BYTES));
const STREAMS = memory.data(i32(SLOT_BYTES));
const TARGETS = memory.data(i32(SLOT_BYTES));

/** Of the last member to fail: the slot that was at fault, what it held, and when. */
export let faultSlot: usize = 0;
export let faultValue: f64 = 0;
export let faultTime: f64 = 0;

function refuse(lane: usize, failure: usize, slot: usize, value: f64): void {
  if (load<usize>(lane, Slot.failure) !== Failure.none) return;
  faultSlot = slot;
  faultValue = value;
  faultTime = load<f64>(lane, Slot.now);
  fail(lane, failure);
}

/** Rounds the listed states to whole people. A half goes to the even number. */
export function roundStates(rows: usize): void {
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const slot = load<usize>(entry) + Row.value;
    for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES)
      v128.store(slot + at, add(f64x2.nearest(v128.load(slot + at)), both(0)));
  }
}

export function refuseNegativeStates(): void {
  for (let entry = plan.wholeRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const slot = load<usize>(entry) + Row.value;
    for (let lane: usize = 0, end = active; lane < end; lane += LANE_BYTES) {
      const people = load<f64>(slot + lane);
      if (people < 0) refuse(lane, Failure.negativeState, slot, people);
    }
  }
}

// @inline
function isValid(value: f64): bool {
  return value >= 0 && value <= f64.MAX_VALUE;
}

/** Sets of lanes have a bit for each. */
// @inline
function firstLane(lanes: u32): usize {
  return usize(ctz(lanes)) * LANE_BYTES;
}

/** Fails those of the lanes whose count or hazards are not valid, and returns the others. */
function withoutFaults(lanes: u32, people: usize, first: usize, end: usize): u32 {
  let sound = lanes;
  for (let left = lanes; left !== 0; left &= left - 1) {
    const lane = firstLane(left);
    const count = load<f64>(people + lane);
    if (!isValid(count)) refuse(lane, count < 0 ? Failure.negativeState : Failure.notFinite, people, count);
    for (let exit = first; exit < end; exit += PAIR_BYTES) {
      const hazard = load<f64>(load<usize>(exit) + lane);
      if (!isValid(hazard)) refuse(lane, Failure.badRate, load<usize>(exit, ENTRY_BYTES), hazard);
    }
    if (load<usize>(lane, Slot.failure) !== Failure.none) sound ^= left & -left;
  }
  return sound;
}

/** Finds each lane's exposure, and clears the exits' slots. Returns the lanes in which there are people and a hazard. */
// @inline
function expose(people: usize, first: usize, end: usize): u32 {
  const zero = both(0);
  let lanes: u32 = 0;
  let signs = zero;
  let overflows = zero;
  for (let at: usize = 0, last = width; at < last; at += VECTOR_BYTES) {
    const count = v128.load(people + at);
    const isOccupied = f64x2.ne(count, zero);
    let total = zero;
    let bits = zero;
    for (let exit = first; exit < end; exit += PAIR_BYTES) {
      const hazard = v128.and(v128.load(load<usize>(exit) + at), isOccupied);
      total = add(total, hazard);
      bits = v128.or(bits, hazard);
      v128.store(load<usize>(exit, ENTRY_BYTES) + at, zero);
    }
    v128.store(EXPOSURES + at, mul(total, v128.load(at, Slot.step)));
    lanes |= u32(i64x2.bitmask(f64x2.ne(bits, zero))) << u32(at / LANE_BYTES);
    signs = v128.or(signs, v128.or(bits, count));
    overflows = add(overflows, mul(add(total, count), zero));
  }
  lanes &= u32((u64(1) << u64(active / LANE_BYTES)) - 1);
  const isSuspect = (i64x2.bitmask(signs) | i64x2.bitmask(f64x2.ne(overflows, zero))) !== 0;
  return isSuspect ? withoutFaults(lanes, people, first, end) : lanes;
}

/** Takes each lane's first uniform number. Returns the lanes in which it leaves it open that somebody leaves. */
// @inline
function aim(lanes: u32, people: usize, draw: usize): u32 {
  let open: u32 = 0;
  let time = f64.NaN;
  let key: u64 = 0;
  for (let left = lanes; left !== 0; left &= left - 1) {
    const lane = firstLane(left);
    if (load<f64>(lane, Slot.now) !== time) {
      time = load<f64>(lane, Slot.now);
      key = drawKey(time, draw);
    }
    const stream = load<u64>(lane, Slot.stream) + key;
    const target = firstUniform(stream);
    store<u64>(STREAMS + lane, stream);
    store<f64>(TARGETS + lane, target);
    open |= u32(mayLeave(load<f64>(people + lane), load<f64>(EXPOSURES + lane), target)) << ctz(left);
  }
  return open;
}

/** From the last exit back, each takes its share of those who are left, by its hazard among those up to it. */
function split(lane: usize, leavers: f64, first: usize, last: usize): void {
  let total: f64 = 0;
  for (let exit = first; exit <= last; exit += PAIR_BYTES) {
    total += load<f64>(load<usize>(exit) + lane);
    store<f64>(load<usize>(exit, ENTRY_BYTES) + lane, total);
  }
  let left = leavers;
  for (let exit = last; exit > first; exit -= PAIR_BYTES) {
    const moved = load<usize>(exit, ENTRY_BYTES) + lane;
    const taken = left === 0 ? 0 : binomial(left, load<f64>(load<usize>(exit) + lane) / load<f64>(moved));
    store<f64>(moved, taken);
    left -= taken;
  }
  store<f64>(load<usize>(first, ENTRY_BYTES) + lane, left);
}

/** Leaves in the slot `leavers` how many leave by any exit. */
// @inline
function drawLeavers(lanes: u32, people: usize, leavers: usize): void {
  let few: u32 = 0;
  let listed: usize = 0;
  for (let left = lanes; left !== 0; left &= left - 1) {
    const lane = firstLane(left);
    const count = load<f64>(people + lane);
    const exposure = load<f64>(EXPOSURES + lane);
    // Every lane is written down and only the few are kept, which spares a branch that is hard to foresee.
    listInversion(listed, count, exposure, load<f64>(TARGETS + lane));
    const isFew = u32(count * exposure < LARGEST_INVERTED_MEAN);
    few |= isFew << ctz(left);
    listed += isFew * LANE_BYTES;
  }
  invert(listed);
  for (let left = few, at: usize = 0; left !== 0; left &= left - 1, at += LANE_BYTES)
    store<f64>(leavers + firstLane(left), inverted(at));
  for (let left = lanes & ~few; left !== 0; left &= left - 1) {
    const lane = firstLane(left);
    const odds = f64x2.extract_lane(oddsOf(v128.load64_splat(EXPOSURES + lane)), 0);
    openStream(load<u64>(STREAMS + lane));
    const drawn = binomial(load<f64>(people + lane), odds < f64.MAX_VALUE ? odds / (1 + odds) : 1);
    store<f64>(leavers + lane, drawn <= MOST_MOVED ? drawn : 0);
    if (!(drawn <= MOST_MOVED)) refuse(lane, Failure.notFinite, people, load<f64>(people + lane));
  }
}

/** Draws those who take each of one source's exits. */
function drawExits(people: usize, first: usize, end: usize, draw: usize): void {
  const exposed = expose(people, first, end);
  if (exposed === 0) return;
  const lanes = aim(exposed, people, draw);
  chargeDraws(popcnt(exposed), popcnt(lanes) * u32((end - first) / PAIR_BYTES));
  const last = end - PAIR_BYTES;
  const moved = load<usize>(first, ENTRY_BYTES);
  drawLeavers(lanes, people, moved);
  if (first === last) return;
  for (let left = lanes; left !== 0; left &= left - 1) {
    const lane = firstLane(left);
    if (load<f64>(moved + lane) === 0) continue;
    openStream(load<u64>(STREAMS + lane) + SPLITTING_STREAM);
    split(lane, load<f64>(moved + lane), first, last);
  }
}

/** A weight times those who moved, in whole people: each brings the weight's whole part, and one more by chance. */
function drawShare(moved: usize, weights: usize, share: usize, draw: usize): void {
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES) {
    const count = load<f64>(moved + lane);
    const weight = load<f64>(weights + lane);
    store<f64>(share + lane, 0);
    if (count === 0 || load<usize>(lane, Slot.failure) !== Failure.none) continue;
    if (!isValid(weight)) {
      refuse(lane, Failure.badRate, share, weight);
      continue;
    }
    chargeDraws(0, 1);
    openStream(load<u64>(lane, Slot.stream) + drawKey(load<f64>(lane, Slot.now), draw));
    store<f64>(share + lane, floor(weight) * count + binomial(count, weight - floor(weight)));
  }
}

function drawMoves(): void {
  let draw: usize = 0;
  for (let source = plan.sources(); load<usize>(source) !== 0; draw++) {
    const first = source + PAIR_BYTES;
    const end = first + load<usize>(source, ENTRY_BYTES) * PAIR_BYTES;
    drawExits(load<usize>(source), first, end, draw);
    source = end;
  }
  for (let entry = plan.shares(); load<usize>(entry) !== 0; entry += SHARE_BYTES, draw++)
    drawShare(load<usize>(entry), load<usize>(entry, ENTRY_BYTES), load<usize>(entry, PAIR_BYTES), draw);
}

/** Steps until the block is empty or the work is used up. Takes and returns the number of steps. */
export function solveStochastic(stepsPerDay: f64, tries: f64): f64 {
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES)
    store<u64>(lane, memberKey(load<usize>(lane, Slot.member)), Slot.stream);
  do {
    tries++;
    chargeStep();
    chooseSteps(stepsPerDay);
    moveTo(Slot.now);
    tryPresent(plan.drivingRows());
    run(plan.ratesCode());
    drawMoves();
    // A member that has just failed must not record what the step made of it.
    retireFinished();
    if (active === 0) break;
    run(plan.moveCode());
    copySlot(Slot.now, Slot.stepEnd);
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      chargeSegment();
      applyEvents();
      run(plan.segmentCode());
    }
    recordNow(false);
    retireFinished();
    failIfTooLong(tries);
  } while (active > 0 && !isOutOfWork());
  return tries;
}

// Rt as the leading eigenvalue of the next-generation matrix, by power iteration. `generationCode` applies the matrix.

import { active, fillSlot, run, width } from "./block";
import { plan, Slot } from "./layout";
import { add, both, choose, div, ENTRY_BYTES, LANE_BYTES, mul, scaled, sub, VECTOR_BYTES } from "./vectors";
import { chargeGeneration } from "./work";

/** The share of the last generation that is kept. Without it, two groups that infect only each other would alternate. */
const DAMPING: f64 = 0.2;
/** The total change in the shares at which they count as settled. */
const SETTLED: f64 = 1e-8;

/** Moves each lane's shares on by a generation, and says whether any is still unsettled. */
function nextShares(): bool {
  const parents = plan.parentSlots();
  const offspring = plan.offspringSlots();
  let anyUnsettled = both(0);
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    let total = both(0);
    for (let entry = offspring; load<usize>(entry) !== 0; entry += ENTRY_BYTES)
      total = add(total, v128.load(load<usize>(entry) + at));
    const perInfection = div(both(1 - DAMPING), total);
    let change = both(0);
    for (let entry: usize = 0; load<usize>(parents + entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(parents + entry) + at;
      const share = add(
        mul(perInfection, v128.load(load<usize>(offspring + entry) + at)),
        scaled(DAMPING, v128.load(cell)),
      );
      change = add(change, f64x2.abs(sub(share, v128.load(cell))));
      v128.store(cell, share);
    }
    // A lane that has settled keeps its value, so that it does not depend on how long its neighbours take.
    const wasUnsettled = v128.load(at, Slot.unsettled);
    const unsettled = v128.and(wasUnsettled, f64x2.gt(change, both(SETTLED)));
    v128.store(at, choose(wasUnsettled, total, v128.load(at, Slot.reproduction)), Slot.reproduction);
    v128.store(at, unsettled, Slot.unsettled);
    anyUnsettled = v128.or(anyUnsettled, unsettled);
  }
  return v128.any_true(anyUnsettled);
}

/** For the lanes that are due, after `observeCode`. */
export function findReproduction(): void {
  const parents = plan.parentSlots();
  let count: usize = 0;
  while (load<usize>(parents + count * ENTRY_BYTES) !== 0) count++;
  if (count === 0) return;
  for (let entry: usize = 0; entry < count; entry++)
    fillSlot(load<usize>(parents + entry * ENTRY_BYTES), 1 / <f64>count);
  for (let lane: usize = 0; lane < width; lane += LANE_BYTES)
    store<i64>(lane, lane < active && load<u32>(lane, Slot.due) !== 0 ? -1 : 0, Slot.unsettled);
  let generations = plan.mostGenerations();
  do {
    run(plan.generationCode());
    chargeGeneration();
  } while (nextShares() && --generations > 0);
}

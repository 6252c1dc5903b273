// Uniform numbers from SplitMix64 (Steele, Lea and Flood 2014). Its state is a counter, so a stream can begin anywhere
// at no cost: each draw of each step has its own, found from the member, the time and what is drawn.

const GOLDEN_RATIO: u64 = u64(0x9e3779b9) * 0x100000000 + 0x7f4a7c15;
const FIRST_MULTIPLIER: u64 = u64(0xbf58476d) * 0x100000000 + 0x1ce4e5b9;
const SECOND_MULTIPLIER: u64 = u64(0x94d049bb) * 0x100000000 + 0x133111eb;
/** 2^-52. */
const UNIFORM_SPACING: f64 = f64.EPSILON;

let batchKey: u64 = 0;
let firstMember: u64 = 0;
let counter: u64 = 0;

/** `first` is the number of the member that the kernel knows as 0. */
export function setRandom(high: u32, low: u32, first: f64): void {
  batchKey = (u64(high) << 32) | u64(low);
  firstMember = u64(first);
}

// @inline
function mix(word: u64): u64 {
  const once = (word ^ (word >> 30)) * FIRST_MULTIPLIER;
  const twice = (once ^ (once >> 27)) * SECOND_MULTIPLIER;
  return twice ^ (twice >> 31);
}

// @inline
export function memberKey(member: usize): u64 {
  return mix(batchKey + (firstMember + u64(member)) * GOLDEN_RATIO);
}

/** For one of the draws of the step that begins at `time`. Adding zero makes -0 into 0. */
// @inline
export function drawKey(time: f64, draw: usize): u64 {
  return mix(mix(reinterpret<u64>(time + 0.0) + GOLDEN_RATIO) + u64(draw) * GOLDEN_RATIO);
}

/** Strictly between 0 and 1. */
// @inline
function toUniform(word: u64): f64 {
  return (f64(i64(mix(word) >> 12)) + 0.5) * UNIFORM_SPACING;
}

/** A stream is the sum of a member's key and a draw's. Its first number needs no opening. */
// @inline
export function firstUniform(stream: u64): f64 {
  return toUniform(stream);
}

/** `uniform` then gives the numbers after the first. */
// @inline
export function openStream(stream: u64): void {
  counter = stream;
}

// @inline
export function uniform(): f64 {
  counter += GOLDEN_RATIO;
  return toUniform(counter);
}

import { expect } from "vitest";

/** Asserts |actual - expected| <= absolute + relative * |expected|. */
export function expectClose(actual, expected, relative, absolute = 0, label = "value") {
  const allowed = absolute + relative * Math.abs(expected);
  const close = typeof actual === "number" && Math.abs(actual - expected) <= allowed;
  expect(close, `${label} is ${actual}, expected ${expected} ± ${allowed}`).toBe(true);
}

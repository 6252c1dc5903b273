import { expect, test } from "vitest";
import * as elementaryModule from "../../../core/math/elementary.ts";
import { Random } from "../../../core/math/random.ts";
import {
  gammaCdf,
  gammaQuantile,
  gammaTail,
  logGamma,
  normalCdf,
  normalQuantile,
} from "../../../core/math/special.ts";
import { expectClose } from "../../support/close.ts";

const elementary = { ...elementaryModule };

test.each([
  ["exp", (u) => 1400 * u - 700],
  ["exp", (u) => 2 * u - 1],
  ["log", (u) => Math.exp(1445 * u - 736)],
  ["log", (u) => 0.5 + 2 * u],
  ["log1p", (u) => Math.exp(80 * u - 40)],
  ["expm1", (u) => 4 * u - 2],
  ["tanh", (u) => 60 * u ** 5 - 1],
  ["sin", (u) => 2000 * u - 1000],
  ["cos", (u) => 2000 * u - 1000],
])("%s agrees with the runtime's to a few last places", (name, argument) => {
  const random = new Random(1);
  let worst = 0;
  for (let draw = 0; draw < 20_000; draw++) {
    const x = argument(random.uniform());
    worst = Math.max(worst, Math.abs(elementary[name](x) / Math[name](x) - 1));
  }
  expect(worst).toBeLessThan(2e-15);
});

test("edge cases follow IEEE", () => {
  for (const name of ["exp", "log", "log1p", "expm1", "tanh"]) {
    for (const x of [0, Infinity, -Infinity, Number.NaN, 1000, -1000]) {
      if (Number.isFinite(Math[name](x))) expectClose(elementary[name](x), Math[name](x), 1e-15, 0, name);
      else expect(elementary[name](x), `${name}(${x})`).toBe(Math[name](x));
    }
  }
  for (const [base, exponent] of [
    [0, 0.6],
    [0, 0],
    [-2, 3],
    [2, -2],
    [-1.01, 101],
    [3.7, 1.3],
  ]) {
    expectClose(elementary.pow(base, exponent), base ** exponent, 1e-14);
  }
});

test("the gamma functions match closed forms", () => {
  expectClose(logGamma(0.5), Math.log(Math.PI) / 2, 1e-14);
  expectClose(logGamma(21), Math.log(2432902008176640000), 1e-15);
  for (const x of [0.01, 1, 3.5, 40, 300])
    expectClose(gammaTail(3, x), Math.exp(-x) * (1 + x + (x * x) / 2), 1e-12);
  expectClose(normalCdf(-1), 0.15865525393145707, 1e-13);
  expectClose(normalQuantile(0.975), 1.959963984540054, 1e-13);
});

test("quantiles invert their distribution functions", () => {
  for (const level of [1e-4, 0.025, 0.3, 0.5, 0.9, 0.9999]) {
    expectClose(normalCdf(normalQuantile(level)), level, 1e-12);
    for (const shape of [0.05, 0.7, 1, 1.1, 2, 17, 399, 400, 5000]) {
      const x = gammaQuantile(shape, level);
      expect(gammaCdf(shape, x * (1 - 1e-8)), `shape ${shape}`).toBeLessThan(level);
      expect(gammaCdf(shape, x * (1 + 1e-8)), `shape ${shape}`).toBeGreaterThan(level);
    }
  }
});

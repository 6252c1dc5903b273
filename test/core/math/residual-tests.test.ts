import { expect, test } from "vitest";
import { Random } from "../../../core/math/random.ts";
import { jarqueBera, ljungBox } from "../../../core/math/residual-tests.ts";
import { expectClose } from "../../support/close.ts";

const values = Array.from({ length: 30 }, (_, k) => ((7 * k * k + 3 * k) % 23) + k / 2);

test.each([
  [1, 1.4894930160941908, 0.2222951379165132],
  [4, 6.187302999759898, 0.18559022243455495],
  [10, 7.657618396226692, 0.6622402473721826],
])("Ljung-Box to lag %i equals NumPy's statistic and SciPy's tail", (lags, statistic, pValue) => {
  expectClose(ljungBox(values, lags).statistic, statistic, 1e-12);
  expectClose(ljungBox(values, lags).pValue, pValue, 1e-10);
});

test.each([1, 1e-12, 1e9])("Jarque-Bera equals SciPy's, in units of %d", (unit) => {
  const result = jarqueBera(values.map((value) => value * unit));
  const expected = {
    statistic: 0.1648293967002147,
    pValue: 0.920889987941872,
    skewness: 0.16488734730347174,
    kurtosis: 2.847973133436658,
  };
  for (const [name, value] of Object.entries(expected)) expectClose(result[name], value, 1e-10, 0, name);
});

test("white noise is rejected about one time in twenty", () => {
  const runs = Array.from({ length: 1000 }, (_, run) => {
    const random = new Random(run);
    return Array.from({ length: 300 }, () => random.normal());
  });
  for (const check of [(noise) => ljungBox(noise, 10), jarqueBera]) {
    expectClose(runs.filter((noise) => check(noise).pValue < 0.05).length, 50, 0, 25);
  }
});

test("there is no answer for values that do not vary, or are too few", () => {
  expect(jarqueBera([0.1, 0.1, 0.1])).toBeUndefined();
  expect(jarqueBera([])).toBeUndefined();
  expect(ljungBox([0.1, 0.1, 0.1], 1)).toBeUndefined();
  expect(ljungBox([1, 2, 4], 3)).toBeUndefined();
});

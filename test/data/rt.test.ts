import { expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { expectClose } from "../support/close.ts";
import { readReference } from "../support/reference.ts";

const { input, non_parametric_si: listed, parametric_si: parametric } = readReference("epiestim");
const series = input.dates.map((date, day) => ({ date, value: input.incidence[day] }));

test.each([
  ["a vector", listed, listed.input_si_distr],
  ["a mean and sd", parametric, { mean: parametric.input_mean_si, sd: parametric.input_sd_si }],
])("Rt matches EpiEstim with the serial interval as %s", async (_, expected, serialInterval) => {
  const { estimates, levels } = await run("rt", { series, serialInterval });
  expect(estimates.map(({ date }) => date)).toEqual(expected.t_end.map((day) => input.dates[day - 1]));
  for (const [window, { mean, sd, quantiles }] of estimates.entries()) {
    expectClose(mean, expected.mean[window], 0, 1e-9);
    expectClose(sd, expected.sd[window], 0, 1e-9);
    for (const [index, level] of levels.entries())
      expectClose(quantiles[index], expected.quantiles[level][window], 0, 1e-6);
  }
});

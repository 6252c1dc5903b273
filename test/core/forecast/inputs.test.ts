import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../../core/math/random.ts";
import { dayFromIso } from "../../../core/series/calendar.ts";
import { forecastTask } from "../../../core/tasks/forecast/task.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";
import {
  between,
  daily,
  forecast,
  LAST_DAY,
  medians,
  noisy,
  seeds,
  shareOf,
  times,
  weekly,
} from "./support.ts";

/** Waves of uneven length: growth wanders, and is pulled back as counts stray. */
function waves(weeks, seed) {
  const random = new Random(seed, 1);
  let [level, growth] = [0, 0];
  return times(weeks, () => {
    growth = 0.8 * growth - 0.04 * level + 0.13 * random.normal();
    level += growth;
    return Math.exp(level);
  });
}

describe("a leading series", () => {
  const WEEKS = 60;
  const pair = { size: between(100, 5000), lag: fc.integer({ min: 2, max: 4 }), seed: seeds };

  function led({ size, lag, seed }, changeLead = (lead) => lead) {
    const means = waves(WEEKS + lag, seed);
    const series = weekly(
      noisy(
        means.slice(0, WEEKS).map((mean) => size * mean),
        0.05,
        seed,
      ),
    );
    const lead = noisy(
      means.slice(lag).map((mean) => 50 * size * mean),
      0.03,
      seed + 1,
    );
    return { series, leading: weekly(changeLead(lead, seed)), truth: size * means[WEEKS + 1] };
  }

  test("its lag is found", () => {
    const found = (given) => {
      const { truth: _, ...input } = led(given);
      const { used, lag } = forecast(input).leading;
      return used && Math.abs(lag - 7 * given.lag) <= 4;
    };
    expect(shareOf(pair, found)).toBeGreaterThanOrEqual(0.95);
  });

  test("it cuts the error two weeks ahead", () => {
    const errors = { with: 0, without: 0 };
    for (let seed = 0; seed < 30; seed++) {
      const { series, leading, truth } = led({ size: 500, lag: 2, seed });
      errors.with += Math.abs(Math.log(forecast({ series, leading }).forecast[1].median / truth));
      errors.without += Math.abs(Math.log(forecast({ series }).forecast[1].median / truth));
    }
    expect(errors.with).toBeLessThan(0.65 * errors.without);
  });

  test.each([
    ["unrelated waves", (lead, seed) => waves(lead.length, seed + 99).map((mean) => Math.round(9000 * mean))],
    [
      "noise",
      (lead, seed) =>
        noisy(
          lead.map(() => 5000),
          0.3,
          seed + 99,
        ),
    ],
    ["a constant", (lead) => lead.map(() => 5000)],
  ])("%s is ignored", (_, changeLead) => {
    const ignored = (given) => {
      const { series, leading } = led(given, changeLead);
      return !forecast({ series, leading }).leading.used;
    };
    expect(shareOf(pair, ignored)).toBeGreaterThanOrEqual(0.9);
  });

  test("one that is ignored changes nothing, and the note says why", () => {
    const { series, leading } = led({ size: 500, lag: 2, seed: 1 });
    const alone = forecast({ series }).forecast;
    for (const [useless, reason] of [
      [leading.slice(-10), "too few weeks"],
      [leading.slice(0, -3), "ends more than a week before"],
    ]) {
      const result = forecast({ series, leading: useless });
      expect(result.forecast).toEqual(alone);
      expect(result.notes.find(({ code }) => code === "leading-ignored").message).toContain(reason);
    }
  });

  test("it may be daily beside a weekly series, and end on a later day", () => {
    const { series, leading } = led({ size: 500, lag: 3, seed: 1 });
    const days = leading.flatMap(({ value }) => Array(7).fill(Math.round(value / 7)));
    expect(forecast({ series, leading: daily(days) }).leading).toMatchObject({ used: true, lag: 21 });
    expect(forecast({ series, leading: daily(days, LAST_DAY + 7) }).leading).toMatchObject({
      used: true,
      lag: 14,
    });
  });
});

describe("completeness", () => {
  const complete = waves(40, 3).map((mean) => 10 * Math.round(200 * mean));
  const partial = complete.with(-1, 0.6 * complete.at(-1)).with(-2, 0.9 * complete.at(-2));

  test("restores the forecast of the final counts, with a wider range", () => {
    const [final] = forecast({ series: weekly(complete) }).forecast;
    const result = forecast({ series: weekly(partial.map(Math.round)), completeness: [0.6, 0.9] });
    expectClose(result.forecast[0].median, final.median, 0.01);
    expect(result.forecast[0].quantiles[4]).toBeGreaterThan(1.01 * final.quantiles[4]);
    expect(result.observed.at(-1).value).toBe(Math.round(partial.at(-1)));
    expect(result.completeness).toEqual([0.6, 0.9]);
    expect(noteCodes(result)).toContain("completeness");
    expect(noteCodes(result)).not.toContain("non-integer");
  });
});

test("a series' own New Year bulge or dip is expected again", () => {
  const lastDay = dayFromIso("2023-12-09");
  for (const effect of [0.4, -0.4]) {
    const values = times(150, (week) => {
      const days = lastDay - 7 * (149 - week) - dayFromIso("2022-12-30");
      const weeksOff = (days - 365.25 * Math.round(days / 365.25)) / 7;
      return Math.round(2000 * Math.exp(effect * Math.exp(-(weeksOff ** 2) / 2)));
    });
    const result = forecast({ series: weekly(values, lastDay) });
    expectClose(Math.log(result.forecast[2].median / 2000), effect, 0.3);
    expect(noteCodes(result)).toContain("new-year");
  }
});

test("the forecast of a rate does not depend on its unit", () => {
  const rates = waves(60, 5);
  const inUnit = (unit) => medians(forecast({ series: weekly(rates.map((rate) => rate * unit)) }).forecast);
  const percentages = inUnit(1);
  for (const [week, share] of inUnit(0.01).entries()) expectClose(100 * share, percentages[week], 0.01);
  expectClose(percentages[0], rates.at(-1), 0.4);
});

describe("many places", () => {
  const placesOf = (seed, sizes) => {
    const means = waves(42, seed);
    const locations = sizes.map((size, index) => ({
      location: `place ${index}`,
      series: weekly(
        noisy(
          means.slice(0, 40).map((mean) => size * mean),
          0.1,
          100 * seed + index,
        ),
      ),
    }));
    return { locations, truth: sizes[0] * means[41] };
  };

  test("a small place is forecast better beside large ones that share its waves", () => {
    const errors = { together: 0, alone: 0 };
    for (let seed = 0; seed < 40; seed++) {
      const { locations, truth } = placesOf(seed, [20, 2000, 3000, 4000, 5000]);
      const errorOf = (result) => Math.abs(Math.log((result.forecast[1].median + 1) / (truth + 1)));
      errors.together += errorOf(forecast({ locations }).locations[0]);
      errors.alone += errorOf(forecast({ series: locations[0].series }));
    }
    expect(errors.together).toBeLessThan(0.95 * errors.alone);
  });

  test("places whose data end in another week say nothing", () => {
    const [own, other] = placesOf(1, [20, 2000]).locations;
    const [result] = forecast({
      locations: [own, { ...other, series: other.series.slice(0, -1) }],
    }).locations;
    expect(result).toEqual(forecast(own));
  });

  test("a run resumes to the same bits, and skips a place that cannot be forecast", async () => {
    const input = {
      locations: [
        ...placesOf(2, [20, 200, 2000, 50]).locations,
        { location: "empty", series: weekly([null, null]) },
      ],
    };
    const whole = await runTask(forecastTask, input);
    const { result, steps } = await runInSteps(forecastTask, input, [70, 900]);
    expect(steps).toBeGreaterThan(8);
    expect(JSON.stringify(result)).toBe(JSON.stringify(whole));
    expect(whole.locations).toHaveLength(4);
    expect(noteCodes(whole.locations[0])).toContain("pooled");
    expect(whole.notes).toMatchObject([
      { code: "place-skipped", message: expect.stringContaining('"empty"') },
    ]);
  });
});

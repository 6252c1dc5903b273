import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  always,
  between,
  daily,
  forecast,
  medians,
  noisy,
  seeds,
  shareOf,
  times,
  total,
  weekly,
} from "./support.ts";

const rises = (values) => values.every((value, index) => index === 0 || value > values[index - 1]);
const isDaily = fc.boolean();

/** Four weeks forecast from weekly means, reported by the week or by the day with the same weekly noise. */
function weeksAhead({ isDaily, noise, seed }, weeks, meanAt) {
  if (!isDaily) return forecast({ series: weekly(noisy(times(weeks, meanAt), noise, seed)) }).forecast;
  const means = times(7 * weeks, (day) => meanAt((day - 3) / 7) / 7);
  return forecast({ series: daily(noisy(means, 2 * noise, seed)), horizon: 28 }).weeks;
}

describe("steady trends", () => {
  /** `range` is the log of the factor by which counts have changed. */
  const trend = {
    start: between(50, 5000),
    rate: between(0.1, 0.6),
    range: between(1.8, 4),
    isDaily,
    seed: seeds,
  };
  const lengthOf = ({ rate, range }) => Math.max(8, Math.round(range / rate));

  function growthGoesOn(given, before = []) {
    const weeks = before.length + lengthOf(given);
    const meanAt = (week) =>
      before[Math.round(week)] ?? given.start * Math.exp(given.rate * (week - before.length));
    const ahead = weeksAhead(given, weeks, meanAt);
    return (
      rises(medians(ahead)) &&
      ahead[3].median > meanAt(weeks - 1) &&
      ahead[3].quantiles[4] > meanAt(weeks + 3)
    );
  }

  function secondWaveGoesOn(given) {
    const peak = (given.start * Math.exp(given.rate * (lengthOf(given) - 1))) / given.excess;
    return growthGoesOn(
      given,
      times(17, (week) => peak * (given.start / peak) ** (Math.abs(week - 8) / 8)),
    );
  }

  function declineGoesOn(given) {
    const weeks = lengthOf(given);
    const ahead = weeksAhead(
      given,
      weeks,
      (week) => 4 * given.start * Math.exp(given.rate * (weeks - 1 - week)),
    );
    return rises(medians(ahead).reverse()) && ahead[3].median < 4 * given.start;
  }

  describe.each([
    ["growth keeps growing", growthGoesOn],
    ["a second wave that has passed the first keeps growing", secondWaveGoesOn],
    ["decline keeps falling", declineGoesOn],
  ])("%s", (_, goesOn) => {
    const shapes = { ...trend, excess: between(1.2, 3) };

    // A last week that is low by chance looks like a turn, so this cannot hold for every series.
    test("with noise of up to 5%", () => {
      expect(shareOf({ ...shapes, noise: between(0.005, 0.05) }, goesOn)).toBeGreaterThanOrEqual(0.97);
    });

    test("with noise of 10%", () => {
      expect(shareOf({ ...shapes, noise: fc.constant(0.1) }, goesOn)).toBeGreaterThanOrEqual(0.88);
    });
  });

  test("the growth rate and doubling time of a clean exponential are its own", () => {
    always({ rate: between(0.08, 0.9), weeks: fc.integer({ min: 6, max: 14 }) }, ({ rate, weeks }) => {
      const result = forecast({
        series: weekly(times(weeks, (week) => Math.round(1000 * Math.exp(rate * week)))),
      });
      expect(result.growth.doublingTime / ((7 * Math.LN2) / rate)).toBeCloseTo(1, 1);
      expect(result.probabilityRising).toBeGreaterThan(0.75);
    });
  });

  test("ten days of fast growth are not forecast as flat", () => {
    const days = times(10, (day) => Math.round(5 * 1.3 ** day));
    expect(forecast({ series: daily(days) }).weeks[0].median).toBeGreaterThan(1.5 * total(days.slice(-7)));
  });
});

describe("steady levels", () => {
  test("the band reflects the series' own noise", () => {
    const level = {
      mean: between(30, 1e5),
      noise: between(0.01, 0.2),
      weeks: fc.integer({ min: 26, max: 150 }),
      seed: seeds,
    };
    const fits = ({ mean, noise, weeks, seed }) => {
      const [next] = forecast({ series: weekly(noisy(Array(weeks).fill(mean), noise, seed)) }).forecast;
      const sd = Math.hypot(noise * mean, Math.sqrt(mean));
      const width = (next.quantiles[4] - next.quantiles[0]) / (2 * 1.96 * sd);
      return width > 0.7 && width < 2.2 && Math.abs(next.median - mean) < 1.5 * sd;
    };
    expect(shareOf(level, fits)).toBeGreaterThanOrEqual(0.95);
  });

  test("zeros stay near zero, also after a wave", () => {
    always(
      { weeks: fc.integer({ min: 8, max: 120 }), peak: fc.constantFrom(0, 30, 3000), isDaily },
      (given) => {
        const meanAt = (week) => (week < 15 ? given.peak * Math.exp(-((week - 7) ** 2) / 8) : 0);
        for (const week of weeksAhead({ ...given, noise: 0, seed: 1 }, 15 + given.weeks, meanAt)) {
          expect(week.median).toBeLessThan(1);
          expect(week.quantiles[4]).toBeLessThan(given.peak === 0 ? 3 : 30);
        }
      },
    );
  });

  test("a population caps each period and the total", () => {
    always(
      { population: between(500, 1e7), rate: between(0.2, 1), isDaily },
      ({ population, rate, isDaily }) => {
        const step = isDaily ? 1 : 7;
        const values = times(56 / step, (index) =>
          Math.round((population / 35) * step * Math.exp(rate * ((index * step) / 7 - 7))),
        );
        const result = forecast({ series: (isDaily ? daily : weekly)(values), population });
        for (const { quantiles } of [
          ...result.forecast,
          ...(result.weeks ?? []),
          ...result.baseline,
          result.total,
        ]) {
          expect(quantiles[4]).toBeLessThanOrEqual(population * (1 + 1e-5));
        }
        expect(result.notes.map(({ code }) => code)).toContain("population-cap");
      },
    );
  });
});

test("those already counted are not counted again against the population", () => {
  const result = forecast({ series: weekly([5, 20, 60, 150, 250]), population: 1000 });
  expect(result.total.quantiles[4]).toBe(1000 - 485);
});

describe("reporting", () => {
  const level = {
    mean: between(30, 20_000),
    noise: between(0.01, 0.12),
    weeks: fc.integer({ min: 6, max: 30 }),
    seed: seeds,
  };
  const daysOf = ({ mean, noise, weeks, seed }) => noisy(Array(7 * weeks).fill(mean), noise, seed);
  const isWeekend = (day) => day % 7 === 0 || day % 7 === 6;
  const firstWeek = (values) =>
    medians(forecast({ series: daily(values), step: "day", horizon: 7 }).forecast);

  function expectNear(values, expected, share) {
    for (const value of values) expect(Math.abs(Math.log(value / expected))).toBeLessThan(share);
  }

  test("a place that never reports at weekends gets empty weekends and full weekdays", () => {
    always(level, (given) => {
      const week = firstWeek(daysOf(given).map((count, day) => (isWeekend(day) ? 0 : count)));
      expect(Math.max(week[0], week[6])).toBeLessThan(0.02 * given.mean);
      expectNear(week.slice(1, 6), given.mean, 0.45);
    });
  });

  test("weekends that are left out and reported on Monday are not counted twice", () => {
    always(level, (given) => {
      const days = daysOf(given).map((count, day) =>
        isWeekend(day) ? null : count * (day % 7 === 1 ? 3 : 1),
      );
      expectNear([total(firstWeek(days))], 7 * given.mean, 0.3);
    });
  });

  test("missing days are not zeros, even when one weekday is always missing", () => {
    always(
      { ...level, weekday: fc.integer({ min: 1, max: 5 }), every: fc.constantFrom(7, 9, 14) },
      (given) => {
        const days = daysOf(given).map((count, day) => (day % given.every === given.weekday ? null : count));
        expectNear(firstWeek(days), given.mean, 0.45);
      },
    );
  });

  describe.each([
    ["backlog", (count, size) => count * size],
    ["negative-values", (count, size) => -count * size],
  ])("%s", (code, spoil) => {
    function expectNoWave(values, { back, size, mean }, date) {
      const spoilt = values.with(-back, Math.round(spoil(values.at(-back), size)));
      const result = forecast({ series: date(spoilt) });
      expect(result.notes.map((note) => note.code)).toContain(code);
      expectNear([result.total.median], 28 * mean, 0.35);
      return result;
    }

    test("one such day is not a wave, nor a weekday pattern", () => {
      always({ ...level, back: fc.integer({ min: 1, max: 21 }), size: between(6, 100) }, (given) => {
        const result = expectNoWave(daysOf(given), given, daily);
        expectNear(medians(result.forecast.slice(0, 7)), given.mean, 0.45);
      });
    });

    test("one such week is not a wave", () => {
      always({ ...level, back: fc.integer({ min: 1, max: 4 }), size: between(6, 100) }, (given) => {
        expectNoWave(
          noisy(Array(given.weeks + 6).fill(7 * given.mean), given.noise / 2, given.seed),
          given,
          weekly,
        );
      });
    });
  });

  test.each([
    ["a backlog over two days", Array(84).fill(100).fill(2000, -4, -2)],
    ["a backlog in the first fortnight", Array(28).fill(100).with(12, 3000)],
    ["ten days without reports", Array(84).fill(100).fill(0, -10)],
  ])("%s leaves the days as they were", (_, days) => {
    expectNear(firstWeek(days), 100, 0.15);
  });

  test.each([
    ["few cases", Array(20).fill(12), 12],
    ["steady growth", times(12, (week) => Math.round(100 * 1.3 ** week)), 2500],
  ])("a tenfold last week after %s is a backlog", (_, weeks, usual) => {
    const result = forecast({ series: weekly([...weeks, 10 * usual]) });
    expectNear([result.forecast[0].median], usual, 0.4);
  });

  test("an outbreak that is over within the last week is not forecast at that week's total", () => {
    const result = forecast({
      series: daily(times(14, (day) => Math.round(400 * Math.exp(-((day - 6) ** 2) / 11)))),
    });
    expect(result.notes.map(({ code }) => code)).toContain("sudden-fall");
    expect(result.weeks[0].median).toBeLessThan(70);
  });

  test("a first cluster among zeros is not taken for a backlog", () => {
    const result = forecast({ series: daily([...Array(60).fill(0), 40]) });
    expect(result.notes.map(({ code }) => code)).not.toContain("backlog");
    expect(result.weeks[0].median).toBeGreaterThan(10);
  });
});

test("any series of counts gives ordered, finite quantiles", () => {
  const value = fc.oneof(fc.constantFrom(0, 0, null, -5, 0.5, 1e12), fc.nat(20), fc.nat(1e6));
  always(
    { values: fc.array(value, { minLength: 6, maxLength: 120, size: "max" }), isDaily },
    ({ values, isDaily }) => {
      const series = (isDaily ? daily : weekly)([3, ...values, 1]);
      const result = forecast({ series, leading: series, horizon: isDaily ? 9 : 26 });
      JSON.stringify(result, (key, each) => {
        if (typeof each === "number") expect(Number.isFinite(each), key).toBe(true);
        if (key === "quantiles") expect(each).toEqual(each.map(Math.abs).sort((a, b) => a - b));
        return each;
      });
    },
  );
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { centralRanges } from "../../../core/charts/bands.ts";
import * as charts from "../../../core/charts/index.ts";
import { dateRuler, horizontalRuler, numberRuler } from "../../../core/charts/scales.ts";
import { spread, textWidth, wrap } from "../../../core/charts/text-layout.ts";
import { dayFromIso } from "../../../core/series/calendar.ts";
import { expectSoundSvg, pathsOf, textsOf, wordsOf } from "./svg.ts";

const { PLAIN_ENGLISH, linePlot } = charts;
const draw = (plot) => charts.toSvg(plot, { title: "Title" });
const labelsOf = ({ ticks }) => ticks.map(({ label }) => label);
const SEEDED = { seed: 1, numRuns: 60 };

describe("axes", () => {
  test.each([
    [[0, 93], {}, ["0", "20", "40", "60", "80", "100"]],
    [[0, 83], {}, ["0", "20", "40", "60", "80"]],
    [[0, 0.3], {}, ["0", "0.1", "0.2", "0.3"]],
    [[0, 2], { integer: true }, ["0", "1", "2"]],
    [[0, 1.4e6], {}, ["0", "500k", "1M", "1.5M"]],
    [[-0.5, 0.5], { percent: true }, ["−60%", "−40%", "−20%", "0%", "20%", "40%", "60%"]],
    [[3, 4000], { log: true }, ["1", "10", "100", "1k", "10k"]],
  ])("%j with %j has round ticks", (extent, axis, labels) => {
    expect(labelsOf(numberRuler(extent, axis, 5, PLAIN_ENGLISH, true))).toEqual(labels);
  });

  test("a narrow axis keeps two ticks", () => {
    expect(horizontalRuler([-3.2, 3.9], {}, 110, PLAIN_ENGLISH).ticks.length).toBeGreaterThan(1);
  });

  test.each([
    ["2024-01-01", "2024-02-04", ["1 Jan", "8 Jan", "15 Jan", "22 Jan", "29 Jan"]],
    ["2023-10-20", "2024-03-10", ["Nov", "Dec", "Jan", "Feb", "Mar"]],
    ["2017-06-01", "2023-03-01", ["2018", "2019", "2020", "2021", "2022", "2023"]],
  ])("dates from %s to %s fall on Mondays, months or years", (from, to, labels) => {
    expect(labelsOf(dateRuler([dayFromIso(from), dayFromIso(to)], 500, PLAIN_ENGLISH))).toEqual(labels);
  });
});

describe("a line chart", () => {
  test("draws a value level with the tick that names it", () => {
    const svg = draw(linePlot({ layers: [{ kind: "line", x: [0, 1, 2], y: [0, 40, 100] }] }));
    const heights = pathsOf(svg, "stroke-blue")[0].slice(1).split(" ").map(Number);
    const tick = (label) => textsOf(svg).find(({ text }) => text === label).y - 4;
    expect(heights[3]).toBeCloseTo(tick("40"), 0);
    expect(heights[5]).toBeCloseTo(tick("100"), 0);
  });

  test("breaks a line at a gap, and tells a zero bar from a missing one", () => {
    const [x, y] = [
      [1, 2, 3, 4, 5],
      [4, 0, null, 5, 6],
    ];
    const count = (kind, paint) =>
      pathsOf(draw(linePlot({ layers: [{ kind, x, y }] })), paint)[0].split("M").length - 1;
    expect(count("line", "stroke-blue")).toBe(2);
    expect(count("bars", "fill-grey")).toBe(4);
  });

  test("says how far a band goes when it is cut off", () => {
    const layers = charts.bandLayers(
      [1, 2],
      [0.025, 0.5, 0.975],
      [
        [5, 10, 20],
        [5, 10, 9000],
      ],
    );
    expect(wordsOf(draw(linePlot({ layers })))).toContain("↑ up to 9,000");
  });

  test("names a reference line on the side that is clear", () => {
    const x = Array.from({ length: 30 }, (_, index) => index);
    const nameHeight = (level) => {
      const layers = [{ kind: "line", x, y: x.map(() => level) }];
      const svg = draw(linePlot({ layers, y: { min: 0, max: 2 }, references: [{ y: 1, label: "Steady" }] }));
      return textsOf(svg).find(({ text }) => text === "Steady").y;
    };
    expect(nameHeight(1.05)).toBeGreaterThan(nameHeight(0.95));
  });

  test("says so when there is nothing to draw", () => {
    expect(wordsOf(draw(linePlot({ layers: [{ kind: "line", x: [1], y: [null] }] })))).toContain(
      "No data to draw",
    );
  });
});

test.each([
  [
    [0.01, 0.025, 0.25, 0.5, 0.75, 0.975, 0.99],
    [95, 50],
  ],
  [[0.1, 0.5, 0.9], [80]],
  [[0.5, 0.9], [40]],
  [[0.5], []],
])("the ranges of levels %j are named for what they hold", (levels, percents) => {
  expect(centralRanges(levels).map(({ percent }) => percent)).toEqual(percents);
});

test("a heat map marks the optimum in its cell, with the first row at the bottom", () => {
  const axis = { values: [1, 2, 3] };
  const cells = [
    [1, 1, 0],
    [1, 1, 1],
    [1, 1, 1],
  ];
  const svg = draw(charts.heatMap({ x: axis, y: axis, cells, optimum: { x: 3, y: 1 } }));
  const [x, y] = pathsOf(svg, "stroke-orange")[0]
    .match(/[\d.]+/g)
    .map(Number);
  const palest = [...svg.matchAll(/d="([^"]+)" fill="rgb\(253,240,178\)"/g)].at(-1)[1];
  const [left, top, right, bottom] = palest.match(/[\d.]+/g).map(Number);
  expect([x, y]).toEqual([expect.closeTo((left + right) / 2, 0), expect.closeTo((top + bottom) / 2, 0)]);
  const rowLabel = (label) => textsOf(svg).find(({ text, x }) => text === label && x < 60).y;
  expect(rowLabel("1")).toBeGreaterThan(rowLabel("3"));
});

test("a table of correlations writes each value legibly on its cell", () => {
  const axis = { values: ["beta", "gamma"] };
  const svg = draw(
    charts.heatMap({
      x: axis,
      y: axis,
      cells: [
        [1, 0.123],
        [null, 1],
      ],
      scale: "diverging",
    }),
  );
  expect(svg.match(/fill="#(fff|000)"[^>]*>[^<]+/g).map((cell) => cell.replace(/ .*>/, " "))).toEqual([
    'fill="#fff" 1',
    'fill="#000" 0.123',
    'fill="#fff" 1',
  ]);
});

test("wrapped lines fit and lose no word", () => {
  const sentence = "The last three days look incomplete, so the forecast may be too low.";
  const lines = wrap(sentence, 150, 12, 8);
  expect(lines.join(" ")).toBe(sentence);
  expect(Math.max(...lines.map((line) => textWidth(line)))).toBeLessThanOrEqual(150);
});

test("labels that would touch move apart, within their bounds", () => {
  expect(spread([50, 50, 98, 100], 10, 0, 100)).toEqual([45, 55, 90, 100]);
});

test("any numbers and any text give a sound SVG", () => {
  const value = fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 }), fc.constant(null));
  const values = fc.array(value, { maxLength: 8 });
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constant('"/><img onerror=alert(1)>&'));
  const property = fc.property(values, values, text, fc.boolean(), (some, others, label, log) => {
    const [axis, x] = [{ label, log }, some.map((_, index) => index)];
    const marks = { markers: [{ x: 1, label, before: label }], references: [{ y: others[0], label }] };
    const kinds = ["line", "points", "bars", "crosses"].map((kind) => ({ kind, x, y: some, label }));
    const ranges = ["band", "intervals"].map((kind) => ({ kind, x, lower: some, upper: others, label }));
    const grid = { x: { label, values: x }, y: { label, values: [label, "b"] } };
    const plots = [
      linePlot({ layers: [...ranges, ...kinds], x: axis, y: axis, ...marks }),
      charts.histogram({ values: some, x: axis }),
      charts.scatterPlot({ points: { x: some, y: others }, x: axis, y: axis, diagonal: true }),
      charts.pairsPlot({ variables: [some, others].map((each) => ({ name: label, values: each })) }),
      charts.quantilePlot({ residuals: some }),
      charts.heatMap({ ...grid, cells: [some, others], label, scale: log ? "log" : "diverging" }),
      charts.rankedBars({ bars: some.map((each) => ({ label, value: each })), label }),
    ];
    const all = charts.smallMultiples(plots.map((plot) => ({ title: label, plot })));
    expectSoundSvg(charts.toSvg(all, { title: label, subtitle: label, footnotes: [label] }));
  });
  fc.assert(property, SEEDED);
});

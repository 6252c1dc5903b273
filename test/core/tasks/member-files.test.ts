import { describe, expect, test } from "vitest";
import { assimilateTask } from "../../../core/tasks/assimilate/task.ts";
import { backtestTask } from "../../../core/tasks/backtest/task.ts";
import { calibrateTask } from "../../../core/tasks/calibrate/task.ts";
import { compareTask } from "../../../core/tasks/compare/task.ts";
import { interpretBody, resolveInput } from "../../../core/tasks/engine/open.ts";
import { simulateTask } from "../../../core/tasks/simulate/task.ts";
import { DECLARED_SIR } from "../../support/models.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const DAYS = [0, 1, 2, 3, 4, 5];
const WAVE = [3, 7, 4, 9, 2, 6];
const dateOf = (day) => `2024-03-${String(day + 1).padStart(2, "0")}`;
const times = (factor) => WAVE.map((value) => factor * value);

/** People arrive in each group at the rate `drive`. */
function modelOf(strata, extra = {}) {
  const index = Object.keys(strata)
    .map((name) => `[${name}]`)
    .join("");
  return {
    strata,
    parameters: { [`drive${index}`]: 1 },
    states: { [`X${index}`]: `drive${index}` },
    flows: [{ to: `X${index}`, rate: `drive${index}` }],
    outputs: { [`cases${index}`]: { flow: `drive${index}` }, [`deaths${index}`]: { flow: `drive${index}` } },
    ...extra,
  };
}

/** Each label has the wave times its factor. */
function long(factors, header = "date,age_group,cases") {
  const rows = DAYS.flatMap((day) =>
    Object.entries(factors).map(([label, factor]) => `${dateOf(day)};${label};${times(factor)[day]}`),
  );
  return [header.replaceAll(",", ";"), ...rows].join("\n");
}

function wide(factors) {
  const rows = DAYS.map((day) => [
    dateOf(day),
    ...Object.values(factors).map((factor) => times(factor)[day]),
  ]);
  return [["date", ...Object.keys(factors)], ...rows].join("\n");
}

async function read(strata, file, options = {}) {
  const { fields, notes } = await resolveInput(calibrateTask, {
    fields: { model: modelOf(strata), ...options },
    file,
  });
  const values = Object.entries(fields.data).map(([name, points]) => [
    name,
    points.map(({ value }) => value),
  ]);
  return { data: Object.fromEntries(values), notes, codes: noteCodes({ notes }) };
}

const AGES = { age: ["0-14", "15-79", "80+"] };
const byAge = (young, middle, old) => ({
  "cases[0-14]": times(young),
  "cases[15-79]": times(middle),
  "cases[80+]": times(old),
});

describe("a column of members", () => {
  test.each([
    [{ "00-14": 1, "15 to 79": 2, "80 and over": 4 }],
    [{ "<15": 1, "15–79 years": 2, "≥80": 4, "All ages": 7 }],
    [{ "A00-A14": 1, "A15-A79": 2, "A80+": 4, "00+": 7 }],
    [{ "[0,15)": 1, "[15,80)": 2, "[80,Inf)": 4 }],
    [{ "0-15": 1, "15-80": 2, "80-120": 4 }],
    [{ "14 and under": 1, "15-79": 2, ">79": 4 }],
    [{ "0-4": 0.25, "5-14": 0.75, "15-79": 2, "80-89": 3, "90+": 1, Total: 7 }],
    [{ "0-14": 1, "0-4": 0.25, "15-59": 1, "60-79": 1, "60+": 5, "80+": 4 }],
  ])("matches ages by their years, and counts nobody twice: %j", async (factors) => {
    const scaled = Object.fromEntries(Object.entries(factors).map(([label, factor]) => [label, 4 * factor]));
    const { data, notes } = await read(AGES, long(scaled));
    expect(data).toEqual(byAge(4, 8, 16));
    expect(notes.filter(({ level }) => level === "warning")).toEqual([]);
  });

  test("adds up single years", async () => {
    const years = Object.fromEntries(Array.from({ length: 90 }, (_, age) => [age, 1]));
    const { data, codes } = await read(AGES, long(years, "date,age,cases"));
    expect(data).toEqual(byAge(15, 65, 10));
    expect(codes).toContain("labels-added");
  });

  test("warns of rows that are left out, and of members without any", async () => {
    const { data, notes } = await read(AGES, long({ "0-14": 1, "15-79": 2, unknown: 1 }));
    expect(Object.keys(data)).toEqual(["cases[0-14]", "cases[15-79]"]);
    expect(notes.filter(({ level }) => level === "warning").map(({ message }) => message)).toEqual([
      expect.stringMatching(/6 rows of 18.*"unknown".*strataLabels/),
      expect.stringMatching(/nothing for "cases\[80\+\]"/),
    ]);
  });

  test.each([
    [{ "0-19": 1, "20-79": 1, "80+": 1 }, /"0-19" lies only partly in "0-14"/],
    [{ "5-14": 1, "15-79": 1, "80+": 1 }, /cover the years of "0-14" in part/],
    [{ "0-14": 1, "00-14": 1, "15-79": 1 }, /would count people twice/],
    [{ young: 1, old: 1 }, /"young", "old".*strataLabels.*age_group=\*/],
  ])("refuses labels that would miscount a member: %j", async (factors, message) => {
    await expect(read(AGES, long(factors))).rejects.toThrow(message);
  });

  test("says so when a file changes its age groups, and the cure reads them all", async () => {
    const rows = DAYS.flatMap((day) =>
      (day < 3 ? ["0-14"] : ["0-4", "5-14"]).map((label) => [dateOf(day), label, WAVE[day]]),
    );
    const file = ["date,age,cases", ...rows].join("\n");
    const strata = { age: ["0-14"] };
    expect((await read(strata, file, { cumulative: false })).codes).toContain("labels-left-out");
    const cure = { strataLabels: { age: { "0-14": ["0-14", "0-4", "5-14"] } }, blanks: "zero" };
    expect((await read(strata, file, cure)).data).toEqual({ "cases[0-14]": [3, 7, 4, 18, 4, 12] });
  });

  test("a line list counts each output by its own date", async () => {
    const file = `case_id,onset,died,age\na,${dateOf(0)},${dateOf(2)},80\nb,${dateOf(1)},,3\nc,${dateOf(1)},${dateOf(3)},90`;
    const { data } = await read(AGES, file, { column: "onset", columns: "cases=onset,deaths=died" });
    expect(data).toMatchObject({ "cases[0-14]": [0, 1], "deaths[0-14]": [0, 0], "deaths[80+]": [1, 1] });
  });

  test("takes the caller's column and labels", async () => {
    const strata = { group: ["child", "adult"] };
    const file = long({ a: 1, b: 2, c: 4 }, "date,band,cases");
    const strataLabels = { group: { child: ["a", "b"], adult: "c" } };
    const { data } = await read(strata, file, { strataColumns: "group=band", strataLabels });
    expect(data).toEqual({ "cases[child]": times(3), "cases[adult]": times(4) });
    const twice = { strataLabels: { group: { child: ["a", "b"], adult: "b" } } };
    await expect(read(strata, file, twice)).rejects.toThrow(/"b" to two members/);
    await expect(read(strata, file, { strataColumns: "group=bnad" })).rejects.toThrow(/group=band/);
    await expect(read(strata, file, { strataLabels: { grop: {} } })).rejects.toThrow(/Did you mean "group"/);
  });

  test("reads two strata, and adds up what the model does not tell apart", async () => {
    const factors = {
      "North;0-14;f": 1,
      "North;0-14;m": 2,
      "North;15+;f": 4,
      "South;0-14;f": 8,
      "South;15+;m": 16,
    };
    const file = long(factors, "date,region,age,sex,new_deaths");
    const { data } = await read({ age: ["0-14", "15+"], place: ["north", "south"] }, file);
    expect(data).toEqual({
      "deaths[0-14][north]": times(3),
      "deaths[0-14][south]": times(8),
      "deaths[15+][north]": times(4),
      "deaths[15+][south]": times(16),
    });
    const south = await read({ age: ["0-14", "15+"] }, file, { location: "South" });
    expect(south.data).toEqual({ "deaths[0-14]": times(8), "deaths[15+]": times(16) });
  });

  test("a file without one, or with all its rows added, is the total", async () => {
    const plain = await read(AGES, wide({ cases: 1 }));
    expect([plain.data, plain.codes.includes("read-as-total")]).toEqual([{ cases: WAVE }, true]);
    const summed = await read(AGES, long({ "0-14": 1, "15-79": 2 }), { filter: "age_group=*" });
    expect(summed.data).toEqual({ cases: times(3) });
  });

  test("the largest member says whether all are running totals", async () => {
    let total = 0;
    const rows = Array.from({ length: 30 }, (_, day) => {
      total += 20 + WAVE[day % 6];
      return `${dateOf(day)},0-14,${Number(day >= 10)}\n${dateOf(day)},15+,${total}`;
    });
    const { data } = await read({ age: ["0-14", "15+"] }, `date,age,cases\n${rows.join("\n")}`);
    expect(data["cases[0-14]"].filter(Boolean)).toEqual([1]);
    expect(data["cases[15+]"].at(-1)).toBe(26);
  });

  test("a line list gives every member every date", async () => {
    const cases = [
      [0, 40],
      [1, 15],
      [1, 79],
      [3, 14.5],
      [3, 0],
      [4, 33],
    ];
    const rows = cases.map(([day, age], at) => `c${at},${dateOf(day)},${age}`);
    const { data, codes } = await read(AGES, `case_id,onset,age\n${rows.join("\n")}`);
    expect(data).toEqual({
      "cases[0-14]": [0, 0, 0, 2, 0],
      "cases[15-79]": [1, 2, 0, 0, 1],
      "cases[80+]": [0, 0, 0, 0, 0],
    });
    expect(codes.filter((code) => code === "line-list")).toHaveLength(1);
  });
});

describe("a column for each member", () => {
  const strata = { age: ["child", "adult"] };

  test.each([
    [{ child: 1, adult: 2, total: 3 }, {}],
    [{ cases_child: 1, cases_adult: 2, cases: 3 }, {}],
    [{ "cases[child]": 1, "cases[adult]": 2 }, {}],
    [{ new_cases_child: 1, new_cases_adult: 2 }, {}],
    [{ "Child cases": 1, "Adult cases": 2 }, {}],
    [{ ill_child: 1, ill_adult: 2, other: 9 }, { column: "ill" }],
    [{ ill_child: 1, ill_adult: 2 }, { columns: "cases=ill" }],
    [{ a: 1, b: 2 }, { columns: "cases[child]=a,cases[adult]=b" }],
  ])("is found by its heading: %j", async (factors, options) => {
    expect((await read(strata, wide(factors), options)).data).toEqual({
      "cases[child]": times(1),
      "cases[adult]": times(2),
    });
  });

  test("is told from columns of ages, of rates and of other numbers", async () => {
    const two = { age: ["0-14", "15+"] };
    for (const factors of [
      { "0-14": 1, "15+": 2, total: 3 },
      { age_0_14: 1, age_15_plus: 2 },
      { cases_0_14: 1, "cases_15+": 2, cases_per_100k: 5 },
    ])
      expect((await read(two, wide(factors))).data).toEqual({
        "cases[0-14]": times(1),
        "cases[15+]": times(2),
      });
    expect((await read(two, wide({ deaths: 2, deaths_28: 1 }))).data).toEqual({ deaths: times(2) });
    const both = wide({
      "new cases 0-14": 1,
      "new cases 15+": 1,
      "total cases 0-14": 2,
      "total cases 15+": 2,
    });
    await expect(read(two, both)).rejects.toThrow(/one of "new cases", "total cases"/);
  });

  test("of finer bands, and of two strata", async () => {
    const bands = wide({ "cases 0-4": 1, "cases 5-14": 2, "cases 15-79": 4, "cases 80+": 8 });
    expect((await read(AGES, bands)).data).toEqual(byAge(3, 4, 8));
    const both = await read(
      { ...strata, place: ["north"] },
      wide({ cases_child_north: 1, "cases[adult][north]": 2 }),
    );
    expect(both.data).toEqual({ "cases[child][north]": times(1), "cases[adult][north]": times(2) });
  });
});

describe("a table curve's column", () => {
  const table = { name: "table", column: "mobility" };
  const MOBILITY = [-1, 0.5, 0.5, 2, 3, 4, 5, 6];
  const file = [
    "date,mobility,reported",
    ...MOBILITY.map((value, day) => [dateOf(day), value, WAVE[day]]),
  ].join("\n");
  const points = MOBILITY.map((value, day) => ({ date: dateOf(day), value }));
  const model = {
    parameters: { level: { value: 1, bounds: [0, 20] } },
    curves: { mobility: table },
    states: { X: 0 },
    flows: [{ to: "X", rate: "level + mobility" }],
    outputs: { cases: { flow: "level + mobility" } },
    fit: ["level"],
  };

  test("is read as written, past the last count, and reaches the fitted simulation", async () => {
    const result = await runTask(
      calibrateTask,
      { model, method: "least-squares", loss: "squares", horizon: 2 },
      file,
    );
    expect(result.simulation.model.curves.mobility.points).toEqual(points);
    expect(result.trainTo).toBe(dateOf(5));
    expect(result.fitted.cases.value.at(-1)).toBeCloseTo(result.estimate.level + 5.5, 6);
  });

  test("simulate takes each member's rows, and starts where they do", async () => {
    const fields = { model: modelOf({ place: ["north", "south"] }), days: 5, curves: { drive: table } };
    const byRows = await runTask(simulateTask, fields, long({ North: 1, South: 2 }, "date,region,mobility"));
    const means = WAVE.slice(1).map((value, day) => value + WAVE[day]);
    for (const [day, mean] of means.entries())
      expect(byRows.outputs["cases[south]"][day + 1]).toBeCloseTo(mean, 6);
    expect(byRows.dates[0]).toBe(dateOf(0));
    const byColumns = await runTask(simulateTask, fields, wide({ mobility_north: 1, mobility_south: 2 }));
    expect(byColumns.outputs).toEqual(byRows.outputs);
  });

  test("may repeat over rows, but not differ, and must exist", async () => {
    const rows = (south) => long({ North: 1, South: south }, "date,region,mobility");
    const { fields } = await resolveInput(simulateTask, { fields: { model }, file: rows(1) });
    expect(fields.model.curves.mobility.points.map(({ value }) => value)).toEqual(WAVE);
    await expect(runTask(simulateTask, { model }, rows(2))).rejects.toThrow(
      /different values for 2024-03-01/,
    );
    await expect(runTask(simulateTask, { model }, wide({ mobilty: 1 }))).rejects.toThrow(
      /Did you mean "mobilty"/,
    );
    await expect(runTask(simulateTask, { model: "sir" }, file)).rejects.toThrow(/no use for this data file/);
  });

  test("simulate still needs no file, and still names broken JSON", () => {
    const body = (text) => new TextEncoder().encode(text);
    expect(interpretBody(simulateTask, body(""), { model: "sir" })).toEqual({ fields: { model: "sir" } });
    expect(() => interpretBody(simulateTask, body('{"days":'), { model: "sir" })).toThrow(/not valid/);
  });

  test("each candidate of a comparison gets its own, and a backtest says that it knew them", async () => {
    const { fields } = await resolveInput(compareTask, { fields: { models: ["sir", model] }, file });
    expect([fields.models[0], fields.models[1].model.curves.mobility.points]).toEqual(["sir", points]);
    expect(noteCodes(await resolveInput(backtestTask, { fields: { model }, file }))).toContain(
      "table-known-ahead",
    );
  });

  test("a filter that is sent later rows ends as one that had them all", async () => {
    const rows = DAYS.map((day) => [dateOf(day), WAVE[day], 1 + day / 10]);
    const fileOf = (some) => ["date,cases,mobility", ...some].join("\n");
    const fields = {
      model: DECLARED_SIR,
      curves: { beta: table },
      fit: ["gamma"],
      particles: 50,
      horizon: 2,
      cumulative: false,
    };
    const { checkpoint } = await runTask(assimilateTask, fields, fileOf(rows.slice(0, 4)));
    const later = await runTask(assimilateTask, { checkpoint }, fileOf(rows.slice(4)));
    expect(later.series).toEqual((await runTask(assimilateTask, fields, fileOf(rows))).series);
  });
});

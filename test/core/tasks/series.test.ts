import { expect, test } from "vitest";
import { render, run } from "../../../core/index.ts";
import { resolveInput } from "../../../core/tasks/engine/open.ts";
import { seriesTask } from "../../../core/tasks/series/task.ts";
import { dateAfter, valuesOf } from "../../support/series.ts";

test("a file's names stay text in the chart, and only dates and numbers reach the CSV", async () => {
  const file =
    'date,region,=cmd()<b>\n2024-03-01,"<script>a&b</script>",5\n2024-03-03,"<script>a&b</script>",-2\n2024-03-04,"<script>a&b</script>",1';
  const { fields } = await resolveInput(seriesTask, { fields: {}, file });
  const result = await run("series", fields as never);
  const chart = render("series", result, { format: "svg" });
  expect(chart).toContain("&#60;script&#62;a&#38;b");
  expect(chart).toContain("1 missing");
  expect(chart).not.toMatch(/<script|<b>/);
  expect(render("series", result, { format: "csv" })).toBe(
    "date,value\n2024-03-01,5\n2024-03-02,\n2024-03-03,-2\n2024-03-04,1\n",
  );
});

test("step settles a file whose dates are too sparse to tell", async () => {
  const file = "date,cases\n2024-03-01,5\n2024-03-04,2";
  await expect(resolveInput(seriesTask, { fields: {}, file })).rejects.toMatchObject({
    code: "irregular-dates",
  });
  const { fields } = await resolveInput(seriesTask, { fields: { step: "day" }, file });
  expect(valuesOf({ points: fields.series })).toEqual([5, null, null, 2]);
});

test("inline points are new counts, however they rise, unless cumulative says otherwise", async () => {
  const series = Array.from({ length: 40 }, (_, day) => ({
    date: dateAfter("2024-03-01", day),
    value: 30 * day + ((day * 37) % 23),
  }));
  expect((await run("series", { series, from: "2024-03-02" })).points).toEqual(series.slice(1));
  expect(valuesOf(await run("series", { series: series.slice(0, 3), cumulative: true }))).toEqual([
    0, 44, 21,
  ]);
});

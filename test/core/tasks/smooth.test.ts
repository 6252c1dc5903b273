import { expect, test } from "vitest";
import { Execution, REQUEST_WORK } from "../../../core/tasks/engine/execution.ts";
import { smoothTask } from "../../../core/tasks/smooth/task.ts";
import { wavesInput } from "../../support/assimilation.ts";
import { pointsOf } from "../../support/calibration.ts";
import { toCsv } from "../../support/outbreak.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const pairs = { name: "trailing-average", window: 2 };

test("smooths the running total, with a missing count interpolated", async () => {
  const result = await runTask(smoothTask, {
    series: pointsOf([2, 4, null, 8, 10]),
    kind: "total",
    method: pairs,
  });
  expect(result.points.map(({ observed }) => observed)).toEqual([2, 6, null, 20, 30]);
  expect(result.points.map(({ mean }) => mean)).toEqual([null, 4, 6, 20, 25]);
  expect(noteCodes(result)).toEqual(["gaps-interpolated"]);
});

test("does not difference a rising level", async () => {
  const beds = Array.from({ length: 40 }, (_, day) => 100 + day * day);
  const result = await runTask(
    smoothTask,
    { kind: "level", method: pairs },
    toCsv(pointsOf(beds), "date,total_beds"),
  );
  expect(result.points.map(({ observed }) => observed)).toEqual(beds);
});

test("three years of days take one request", () => {
  expect(Execution.start(smoothTask, { series: wavesInput(1095).data.cases }).advance(REQUEST_WORK)).toBe(
    true,
  );
});

import { expect, test } from "vitest";
import { resolveAt } from "../../web/docs/references.ts";

test("the API reference follows references, keeps what stands beside them, and stops at a loop", () => {
  const list = { description: "A list.", items: [{ $ref: "#/schemas/list" }] };
  const document = { schemas: { list }, body: { $ref: "#/schemas/list", description: "The body." } };
  expect(resolveAt(document, ["body"])).toEqual({
    ...list,
    description: "The body.",
    $$ref: "#/schemas/list",
  });
  expect(resolveAt(document, ["nowhere", "at all"])).toBeUndefined();
});

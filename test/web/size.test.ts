import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";

test("the widget is one file of under 25 kB gzipped", () => {
  const script = readFileSync(new URL("../../public/widget.js", import.meta.url));
  expect(gzipSync(script).length).toBeLessThan(25_000);
  expect(String(script)).toContain("epiedge-forecast");
  expect(String(script)).not.toMatch(/\bimport\s*[("{*]/);
});

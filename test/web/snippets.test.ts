import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { curlCommand, embedCode } from "../../web/page/forecast/snippets.ts";

const HOME = "https://epiedge.example/";

test("the curl command hands awkward names to curl unchanged", () => {
  const name = "Côte d'Ivoire $(echo no) `echo no`.csv";
  const options = { location: "A&B's", filter: ["age=0-4", "sex=f"], horizon: undefined };
  const script = `curl() { printf '%s\\n' "$@"; }\n${curlCommand(HOME, { name }, options)}`;
  const words = execFileSync("sh", ["-c", script], { encoding: "utf8" }).trimEnd().split("\n");
  expect(words).toContain(`@${name}`);
  expect([...new URL(words.at(-1)).searchParams]).toEqual([
    ["location", "A&B's"],
    ["filter", "age=0-4"],
    ["filter", "sex=f"],
  ]);
});

test("the embed code escapes what it quotes", () => {
  expect(embedCode(HOME, "flu.csv", { dateColumn: '"><b>', cumulative: false }).split("\n")).toEqual([
    '<script type="module" src="https://epiedge.example/widget.js"></script>',
    '<epiedge-forecast src="flu.csv" date-column="&#34;&#62;&#60;b&#62;" cumulative="false"></epiedge-forecast>',
  ]);
});

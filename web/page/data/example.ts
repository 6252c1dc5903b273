/** The synthetic series that the page opens with. */

import { EXAMPLE_POPULATION } from "../../../core/forecast/example.ts";
import { HOME } from "../context.ts";
import type { Question, Source } from "./reading.ts";

export const EXAMPLE_NAME = "Synthetic example";
export const EXAMPLE_COLUMN: Question = { option: "column", values: ["cases", "deaths"], answer: "cases" };

/** The built-in models make one wave, so the example's fit stops within its first. */
export const EXAMPLE_FIT = { population: EXAMPLE_POPULATION, trainTo: "2025-06-14" };

export async function fetchExample(): Promise<Source> {
  const address = `${HOME}example.csv`;
  const response = await fetch(address);
  if (!response.ok) throw new Error("The example could not be loaded. Choose a file of your own.");
  return { name: "example.csv", contents: await response.blob(), address };
}

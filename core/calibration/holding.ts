import { allRequests } from "./ranges.ts";
import { resolveSetup } from "./setup.ts";
import type { CalibrationInput } from "./types.ts";

/** The same calibration with some parameters held at the values given, and no longer fitted. */
export function holding<Input extends CalibrationInput>(input: Input, held: Record<string, number>): Input {
  const setup = resolveSetup(input);
  const { groups } = setup.model;
  const isHeld = (name: string): boolean =>
    Object.keys(held).some((each) => each === name || groups.get(each)?.includes(name));
  const kept = [...allRequests(setup, setup.model)].filter(([name]) => !isHeld(name));
  return { ...input, parameters: { ...input.parameters, ...held }, fit: Object.fromEntries(kept) };
}

/** The declared initial state, with some values replaced. */

import { statesNamed } from "../../models/index.ts";
import type { InitialOf } from "../settings.ts";
import type { Setup } from "../setup.ts";
import type { Prepared } from "../types.ts";
import { pinnedStates } from "./pinning.ts";

export function givenState(
  setup: Setup,
  prepared: Prepared,
  { states, pin = false }: InitialOf<"given">,
): Prepared {
  const { model } = setup;
  for (const name of Object.keys(states ?? {}))
    if (!model.strata.select(name, "initial.states")) statesNamed(model, name, "initial.states");
  if (!states && !pin) return prepared;
  return { ...prepared, states: { ...pinnedStates(setup, prepared, pin), ...states } };
}

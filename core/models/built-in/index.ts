import type { Declaration } from "../schema.ts";
import { seiaqr } from "./seiaqr.ts";
import { seirAhd } from "./seir-ahd.ts";
import { seirpdQ } from "./seirpd-q.ts";
import { seir, sir } from "./sir.ts";
import { siru } from "./siru.ts";
import { seit, sit } from "./sit.ts";

/** The build generates code for each of these; see `scripts/kernel`. */
export const BUILT_IN_MODELS: ReadonlyMap<string, Declaration> = new Map(
  [sir, seir, sit, seit, siru, seirpdQ, seirAhd, seiaqr].map((model) => [model.name as string, model]),
);

import type { Declaration } from "../schema.ts";
import { outbreak } from "./outbreak.ts";
import { seiaqr } from "./seiaqr.ts";
import { seirAge } from "./seir-age.ts";
import { seirAhd } from "./seir-ahd.ts";
import { seirpdQ } from "./seirpd-q.ts";
import { seir, sir } from "./sir.ts";
import { siru } from "./siru.ts";
import { seit, sit } from "./sit.ts";

/** The build generates code for each of these that has no strata; see `scripts/kernel`. */
export const BUILT_IN_MODELS: ReadonlyMap<string, Declaration> = new Map(
  [sir, seir, sit, seit, siru, seirpdQ, seirAhd, seiaqr, seirAge, outbreak].map((model) => [
    model.name as string,
    model,
  ]),
);

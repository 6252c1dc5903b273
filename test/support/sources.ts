import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

/** The files under the given folders whose names end in `extension`, with paths from the project's root. */
export function readSources(folders, extension = ".ts") {
  return folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith(extension))
      .map((name) => ({
        path: `${folder}/${name.replaceAll("\\", "/")}`,
        text: readFileSync(join(ROOT, folder, name), "utf8"),
      })),
  );
}

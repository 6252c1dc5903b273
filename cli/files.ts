/** The CLI's reading and writing of files, with the system's errors put into words. */

import { createReadStream, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { InputError } from "../core/base/errors.ts";
import { LIMITS } from "../core/base/limits.ts";
import type { StreamedFile } from "../core/series/types.ts";

const STANDARD_INPUT = "-";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

function explained<Value>(verb: string, path: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new InputError("file-error", `Cannot ${verb} ${path}: ${CAUSES[code] ?? message}. Check the path.`);
  }
}

async function readStandardInput(): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    if (size > LIMITS.localFileBytes) {
      throw new InputError(
        "too-large",
        `The input is over ${LIMITS.localFileBytes} bytes. Send only the rows you need.`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function readText(path: string): string {
  return new TextDecoder().decode(explained("read", path, () => readFileSync(path)));
}

/** A file's bytes, or a stream of them when it is larger than a request could be. */
export async function openFile(path: string): Promise<Uint8Array | StreamedFile> {
  if (path === STANDARD_INPUT) return readStandardInput();
  const { size } = explained("read", path, () => statSync(path));
  if (size > LIMITS.bodyBytes) return { size, chunks: () => createReadStream(path) };
  return explained("read", path, () => readFileSync(path));
}

export function writeText(path: string, text: string): void {
  explained("write", path, () => writeFileSync(path, text));
}

/** A crash while writing leaves the previous contents whole. */
export function replaceText(path: string, text: string): void {
  explained("write", path, () => {
    writeFileSync(`${path}.partial`, text);
    renameSync(`${path}.partial`, path);
  });
}

/** Zip and gzip, unpacked against a budget. Declared sizes may lie, so the output itself is counted. */

import { Gunzip, Unzip, UnzipInflate, unzipSync } from "fflate";
import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { tooLarge } from "../refusals.ts";
import { piecesOf } from "./decode.ts";

/** Deflate expands at most about a thousandfold, so one such piece gives at most 4 MB. */
const PACKED_PIECE_BYTES = 4096;
const MOST_MEMBERS = 2_000;

type Sink = (piece: Uint8Array) => void;

function unpacksTooFar(): InputError {
  return tooLarge("The file unpacks to", LIMITS.unpackedBytes, "Save the table you need as plain CSV.");
}

function explained(unpack: () => void): void {
  try {
    unpack();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw damaged();
  }
}

export function damaged(): InputError {
  return new InputError(
    "malformed-file",
    "The workbook or archive is damaged, encrypted or cut short. Download it again, or save the table as CSV.",
  );
}

export function gunzip(bytes: Uint8Array, sink: Sink): void {
  let size = 0;
  const stream = new Gunzip((piece) => {
    size += piece.length;
    if (size > LIMITS.unpackedBytes) throw unpacksTooFar();
    for (const part of piecesOf(piece)) sink(part);
  });
  explained(() => {
    for (const piece of piecesOf(bytes, PACKED_PIECE_BYTES)) stream.push(piece);
    stream.push(new Uint8Array(), true);
  });
}

export class ZipArchive {
  readonly #bytes: Uint8Array;
  readonly #declaredSizes = new Map<string, number>();
  #budget: number = LIMITS.unpackedBytes;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    let listed = 0;
    const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
      if (++listed > MOST_MEMBERS)
        throw new InputError(
          "too-large",
          `The archive holds more than ${MOST_MEMBERS} files. Send only the table you need.`,
          { status: 413 },
        );
      this.#declaredSizes.set(name, originalSize);
      return false;
    };
    explained(() => unzipSync(bytes, { filter }));
  }

  get names(): string[] {
    return [...this.#declaredSizes.keys()];
  }

  /** Gives a member's bytes to `sink`, in pieces. */
  read(name: string, sink: Sink): void {
    if ((this.#declaredSizes.get(name) ?? 0) > this.#budget) throw unpacksTooFar();
    let finished = false;
    const stream = new Unzip((member) => {
      if (member.name !== name) return;
      member.ondata = (error, piece, isLast) => {
        if (error) throw error;
        this.#budget -= piece.length;
        if (this.#budget < 0) throw unpacksTooFar();
        for (const part of piecesOf(piece)) sink(part);
        finished = isLast;
      };
      member.start();
    });
    stream.register(UnzipInflate);
    explained(() => {
      for (const piece of piecesOf(this.#bytes, PACKED_PIECE_BYTES)) if (!finished) stream.push(piece);
    });
    if (!finished) throw damaged();
  }
}

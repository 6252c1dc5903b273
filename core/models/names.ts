import { quote } from "../base/names.ts";
import { modelError } from "./errors.ts";

const NAME = /^[\p{L}_][\p{L}\p{N}_]{0,63}$/u;
const RESERVED = ["t", "true", "false", "null", "this", "__proto__"];

export function checkName(name: string, field: string): void {
  if (RESERVED.includes(name)) throw modelError("bad-name", field, `${quote(name)} is reserved. Rename it.`);
  if (NAME.test(name)) return;
  const rule = "A name has up to 64 letters, digits and underscores, and does not begin with a digit.";
  throw modelError("bad-name", field, `${quote(name)} cannot be a name. ${rule}`);
}

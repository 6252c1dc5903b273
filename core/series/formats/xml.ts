/** As much XML as a workbook needs: elements that do not nest within their own kind, found in one pass. */

import { damaged, type ZipArchive } from "./archive.ts";

interface XmlElement {
  attributes: string;
  content: string;
}

/** Several times a row with every column filled. */
const LONGEST_ELEMENT = 4_000_000;
const LONGEST_TAG = 4_096;
const LAST_CODE_POINT = 0x10ffff;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The patterns are made from this program's own few names, so the caches stay small. */
const openingTags = new Map<string, RegExp>();
const attributePatterns = new Map<string, RegExp>();

export function unescapeXml(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(x[\da-f]{1,6}|\d{1,7}));/gi, (whole, name, code) =>
    name ? (ENTITIES[name] ?? whole) : String.fromCodePoint(Math.min(Number(`0${code}`), LAST_CODE_POINT)),
  );
}

/** The attribute may have a namespace prefix. */
export function attribute(attributes: string, name: string): string | undefined {
  const pattern = attributePatterns.get(name) ?? new RegExp(`[\\s:]${name}=(?:"([^"]*)"|'([^']*)')`);
  attributePatterns.set(name, pattern);
  const match = pattern.exec(attributes);
  return match ? unescapeXml(match[1] ?? match[2]) : undefined;
}

/** Adds the complete elements to `found`, and returns where the text that may start another begins. */
function collect(xml: string, names: string, found: XmlElement[]): number {
  const opening =
    openingTags.get(names) ?? new RegExp(`<((?:\\w{1,20}:)?(?:${names}))(?=[\\s/>])([^<>]*)>`, "g");
  openingTags.set(names, opening);
  opening.lastIndex = 0;
  let consumed = 0;
  for (let match = opening.exec(xml); match; match = opening.exec(xml)) {
    const [, name, attributes] = match;
    const isEmpty = attributes.endsWith("/");
    const end = isEmpty ? opening.lastIndex : xml.indexOf(`</${name}>`, opening.lastIndex);
    if (end < 0) return match.index;
    found.push({ attributes, content: xml.slice(opening.lastIndex, end) });
    consumed = end;
    opening.lastIndex = end;
  }
  return Math.max(consumed, xml.length - LONGEST_TAG);
}

/** `names` is one name, or several with `|` between them. */
export function elementsOf(xml: string, names: string): XmlElement[] {
  const found: XmlElement[] = [];
  collect(xml, names, found);
  return found;
}

/** Visits the elements of a member of an archive while it unpacks. */
export function scanElements(
  archive: ZipArchive,
  part: string,
  names: string,
  visit: (element: XmlElement) => void,
): void {
  const decoder = new TextDecoder();
  let pending = "";
  archive.read(part, (piece) => {
    const found: XmlElement[] = [];
    pending += decoder.decode(piece, { stream: true });
    pending = pending.slice(collect(pending, names, found));
    if (pending.length > LONGEST_ELEMENT) throw damaged();
    for (const element of found) visit(element);
  });
}

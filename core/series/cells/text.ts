/** Comparing names as people mean them, and the marks that stand for no value. */

const NON_ASCII = /[^ -~]/;
/** Letters that Unicode does not split into a base and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: "ss",
  ø: "o",
  ł: "l",
  đ: "d",
  ı: "i",
  æ: "ae",
  œ: "oe",
  "’": "'",
};

const MISSING =
  /^(|[-–—.:?_/…]+|x|n[./ ]?[adrc]\.?|nan|nat|null|none|missing|unknown|unk|undefined|pending|tb[cd]|no (data|report)|not (available|reported|applicable|stated)|k\. ?a\.?|s\/[di]|\\n|<na>|\[[xzu]\]|#[a-z/0]+[!?]?)$/i;

/** Full-width digits, no-break spaces and the like as their plain forms. */
export function plainForm(text: string): string {
  return NON_ASCII.test(text)
    ? text
        .normalize("NFKC")
        .replace(/[\p{Cc}\p{Cf}]/gu, " ")
        .trim()
    : text;
}

function withoutAccents(text: string): string {
  return NON_ASCII.test(text) ? text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "") : text;
}

/** A name without what varies between writers: case, accents, spacing, a final stop or footnote star. */
export function fold(text: string): string {
  return withoutAccents(text)
    .toLowerCase()
    .replace(/[ßøłđıæœ’]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/[\s_\p{Cc}\p{Cf}]+/gu, " ")
    .replace(/[.* ]+$/, "")
    .trim();
}

/** Folded further, for a second try: no punctuation, and no leading zeros, which spreadsheets drop from codes. */
export function foldLoosely(text: string): string {
  const folded = fold(text);
  return /^\d+(\.0+)?$/.test(folded) ? String(Number(folded)) : folded.replace(/[ .,'()/-]/g, "");
}

/** The folded words of a heading, with a space between them: `casosNovos2` gives `casos novos 2`. */
export function wordsOf(heading: string): string {
  const spaced = withoutAccents(heading).replace(
    /(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])/g,
    " ",
  );
  return fold(spaced.replaceAll("%", " percent ").replace(/[^\p{L}\p{N}]+/gu, " "));
}

export function startsWithDigit(text: string): boolean {
  const code = text.charCodeAt(0);
  return code >= 48 && code <= 57;
}

export function isMissing(text: string): boolean {
  return !startsWithDigit(text) && MISSING.test(text);
}

/** The items that `wanted` names: by exact spelling if any is, else folded, else loosely. */
export function findNamed<Item>(
  items: readonly Item[],
  wanted: string,
  nameOf: (item: Item) => string,
): Item[] {
  for (const simplify of [(text: string) => text.trim(), fold, foldLoosely]) {
    const key = simplify(wanted);
    const found = items.filter((item) => simplify(nameOf(item)) === key);
    if (found.length > 0) return found;
  }
  return [];
}

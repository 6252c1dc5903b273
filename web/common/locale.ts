/** Numbers and dates as the surrounding page writes them. */

import type { Wording } from "../../core/charts/types.ts";
import { PLAIN_ENGLISH } from "../../core/charts/wording.ts";
import { dayFromParts, isoFromDay } from "../../core/series/calendar.ts";

const MILLISECONDS_PER_DAY = 86_400_000;
const RIGHT_TO_LEFT = /[\u0590-\u08ff]/;
const DATE_PARTS = { d: { day: "numeric" }, m: { month: "short" }, y: { year: "numeric" } };

/** The nearest valid `lang`, through any shadow roots; undefined stands for the browser's own. */
export function localeOf(node: Element): string | undefined {
  const lang = node.closest("[lang]")?.getAttribute("lang");
  const root = node.getRootNode();
  if (lang === undefined && root instanceof ShadowRoot) return localeOf(root.host);
  try {
    return lang ? Intl.getCanonicalLocales(lang.replaceAll("_", "-"))[0] : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps right-to-left digits and names from changing places with their neighbours in an English sentence. */
function isolated(text: string): string {
  return RIGHT_TO_LEFT.test(text) ? `\u2068${text}\u2069` : text;
}

export function wordingFor(locale: string | undefined): Wording {
  const full = new Intl.NumberFormat(locale, { maximumSignificantDigits: 12 });
  const compact = new Intl.NumberFormat(locale, { notation: "compact", maximumSignificantDigits: 4 });
  const dates: Record<string, Intl.DateTimeFormat> = {};
  const isExtreme = (size: number): boolean => size >= 1e13 || (size > 0 && size < 1e-4);
  return {
    number: (value) =>
      isExtreme(Math.abs(value)) ? PLAIN_ENGLISH.number(value) : isolated(full.format(value || 0)),
    tick: (value) => isolated(compact.format(value)),
    date(day, parts) {
      // Ticks stand on the first of Gregorian months, so another calendar's names would not fit them.
      const options = { timeZone: "UTC", calendar: "gregory" };
      for (const part of parts) Object.assign(options, DATE_PARTS[part as keyof typeof DATE_PARTS]);
      dates[parts] ??= new Intl.DateTimeFormat(locale, options);
      return isolated(dates[parts].format(day * MILLISECONDS_PER_DAY));
    },
  };
}

/** The date of a moment, where the reader is. */
export function localDate(moment: Date): string {
  return isoFromDay(dayFromParts(moment.getFullYear(), moment.getMonth() + 1, moment.getDate()));
}

export function writePercent(share: number, wording: Wording): string {
  return `${wording.number(Math.round(100 * share))}%`;
}

/** Small multiples of a result that may be stratified: the totals, and under them a grid of each one's members. */

import {
  type Layer,
  type LineSpec,
  lineKey,
  linePlot,
  type Panel,
  type Plot,
  SERIES_COLOURS,
  sections,
  smallMultiples,
} from "../charts/index.ts";
import { splitName } from "../models/strata.ts";
import { byFamily, isMember } from "./member-names.ts";

/** `suffix` follows the name in a title, as " per day" does. */
export type NamedPlot = { name: string; suffix?: string } & ({ spec: LineSpec } | { plot: Plot });

const MOST_MEMBER_PANELS = 100;
/** A family with more members, of several strata, has its last stratum as lines in one panel. */
const MOST_APART = 24;

function plotOf(item: NamedPlot): Plot {
  return "plot" in item ? item.plot : linePlot(item.spec);
}

function labelOf(name: string, strata = Infinity): string {
  return splitName(name).indices.slice(0, strata).join(", ");
}

/** What every panel of a grid shares is said once, in its key. */
function bare({ layers, x, y, markers, references }: LineSpec): Plot {
  return linePlot({
    layers: layers.map((layer) => ({ ...layer, label: undefined })),
    x: { ...x, label: undefined },
    y: { ...y, label: undefined },
    markers: markers?.map(({ x }) => ({ x })),
    references,
  });
}

/** Each member keeps its observations and the first of its lines to begin, in the colour of its last stratum. */
function overlaid(members: NamedPlot[]): (Pick<Panel, "title"> & { spec: LineSpec })[] | undefined {
  const lastOf = (name: string): string => splitName(name).indices.at(-1) as string;
  const lasts = [...new Set(members.map(({ name }) => lastOf(name)))];
  const strata = splitName(members[0].name).indices.length;
  if (members.length <= MOST_APART || strata < 2 || lasts.length > SERIES_COLOURS.length) return undefined;
  const panels = new Map<string, LineSpec>();
  for (const member of members) {
    if (!("spec" in member)) return undefined;
    const { name, spec } = member;
    const colour = SERIES_COLOURS[lasts.indexOf(lastOf(name))];
    const lines = spec.layers.filter((layer) => layer.kind === "line" && !layer.faint && !layer.dashed);
    const line = lines.find(({ x }) => lines.every((other) => !(other.x[0] < x[0])));
    const own = spec.layers
      .filter((layer) => layer === line || layer.kind === "points")
      .map((layer): Layer => ({ ...layer, colour, label: layer === line ? lastOf(name) : undefined }));
    const title = labelOf(name, strata - 1);
    panels.set(title, { ...spec, layers: [...(panels.get(title)?.layers ?? []), ...own] });
  }
  return [...panels].map(([title, spec]) => ({ title, spec }));
}

/** `caption` says how the members are drawn and what is left out, and is empty without any. `arrange` lays out the totals. */
export function memberPanels(
  items: readonly NamedPlot[],
  arrange: (panels: Panel[]) => Plot = smallMultiples,
): { plot: Plot; caption: string } {
  const totals = items
    .filter(({ name }) => !isMember(name))
    .map((item) => ({ title: item.name + (item.suffix ?? ""), plot: plotOf(item) }));
  if (totals.length === items.length) return { plot: arrange(totals), caption: "" };
  const parts: Partial<Panel>[] =
    totals.length > 0 ? [{ plot: totals.length > 1 ? arrange(totals) : smallMultiples(totals) }] : [];
  const remarks = new Set(["Each panel has its own scale."]);
  const cut: string[] = [];
  let room = MOST_MEMBER_PANELS;
  for (const [family, members] of byFamily(items, ({ name }) => name)) {
    const joined = overlaid(members);
    const isShared = members.every(({ suffix }) => suffix === members[0].suffix);
    const titleOf = ({ name, suffix = "" }: NamedPlot): string => labelOf(name) + (isShared ? "" : suffix);
    const panels = joined ?? members.map((member) => ({ ...member, title: titleOf(member) }));
    // A family is cut short only if it is too large for any chart.
    const shown = panels.length <= room || room === MOST_MEMBER_PANELS ? panels.slice(0, room) : [];
    room -= shown.length;
    if (shown.length < panels.length) cut.push(`${panels.length - shown.length} of ${family}`);
    if (shown.length === 0) continue;
    if (joined) remarks.add("Where groups share a panel, each has one line, without bands or scenarios.");
    const grid = shown.map((each) => ({
      title: each.title,
      plot: "spec" in each ? bare(each.spec) : each.plot,
    }));
    parts.push(
      {
        title: `${family}${(isShared && members[0].suffix) || ""}, by group`,
        plot: "spec" in shown[0] ? lineKey(shown[0].spec) : undefined,
      },
      { plot: smallMultiples(grid, { isCompact: true }) },
    );
  }
  if (cut.length > 0)
    remarks.add(`Panels left out for room: ${cut.join(", ")}. The JSON result has them all.`);
  return { plot: sections(parts), caption: ` ${[...remarks].join(" ")}` };
}

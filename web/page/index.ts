/** The page at `/`: one data panel, and two views of its series. */

import { styleSheet } from "../common/styles.ts";
import { startDataPanel } from "./data/panel.ts";
import type { Dataset } from "./data/reading.ts";
import { startFitView } from "./fit/view.ts";
import { startForecastView } from "./forecast/view.ts";

const STARTERS = { forecast: startForecastView, fit: startFitView };
type ViewName = keyof typeof STARTERS;

/** A view makes no request until it is first shown, and is given new data only while it is shown. */
const views: Partial<Record<ViewName, { update(dataset: Dataset | undefined): void; dataset?: Dataset }>> =
  {};
let dataset: Dataset | undefined;

function show(): void {
  const name = location.hash === "#fit" ? "fit" : "forecast";
  for (const part of document.querySelectorAll<HTMLElement>("[data-view]"))
    part.hidden = part.dataset.view !== name;
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a"))
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  views[name] ??= { update: STARTERS[name]() };
  const view = views[name];
  if (view.dataset === dataset) return;
  view.dataset = dataset;
  view.update(dataset);
}

document.adoptedStyleSheets = [styleSheet()];
addEventListener("hashchange", show);
show();
startDataPanel((next) => {
  dataset = next;
  show();
});

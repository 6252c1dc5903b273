/** The page at `/`: one data panel, and two views of its series. */

import { styleSheet } from "../common/styles.ts";
import { startDataPanel } from "./data/panel.ts";
import { startFitView } from "./fit/view.ts";
import { startForecastView } from "./forecast/view.ts";

function showView(): void {
  const view = location.hash === "#fit" ? "fit" : "forecast";
  for (const part of document.querySelectorAll<HTMLElement>("[data-view]"))
    part.hidden = part.dataset.view !== view;
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a"))
    link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
}

document.adoptedStyleSheets = [styleSheet()];
addEventListener("hashchange", showView);
showView();
const views = [startForecastView(), startFitView()];
startDataPanel((dataset) => {
  for (const update of views) update(dataset);
});

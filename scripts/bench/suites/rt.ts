/** Rt over 300 days beside EpiEstim: the same weekly windows, serial interval and seven quantiles. */

import { join } from "node:path";
import { exampleSeries } from "../../../core/forecast/example.ts";
import { run } from "../../../core/index.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { PEERS_FOLDER, runPeer, succeeds } from "../peer.ts";

const series = exampleSeries().slice(-300);
const serialInterval = { mean: 4.7, sd: 2.9 };

const { estimates } = await run("rt", { series, serialInterval });
const ours = await cpuMilliseconds(() => run("rt", { series, serialInterval }), { warmUp: 200 });

const peer = succeeds("Rscript", ["-e", "library(EpiEstim); library(jsonlite)"])
  ? runPeer<{ version: string; milliseconds: number; means: number[] }>(
      "Rscript",
      [join(PEERS_FOLDER, "epiestim.R")],
      {
        counts: series.map(({ value }) => value),
        ...serialInterval,
      },
    )
  : undefined;
const difference =
  peer && Math.max(...peer.means.map((mean, window) => Math.abs(mean - estimates[window].mean)));

printTable(
  `rt: ${estimates.length} windows`,
  ["program", "CPU ms", "largest difference in the mean"],
  [
    ["epiedge", ours, null],
    [
      peer ? `EpiEstim ${peer.version}` : "EpiEstim (needs R, EpiEstim and jsonlite)",
      peer?.milliseconds,
      difference,
    ],
  ],
);

/** After the seed, the first key of each of a simulation's random streams. */
export const STREAMS = { drawChoice: 1, replicateNoise: 2, bandNoise: 3, process: 4 } as const;

/** The Worker's entry, and `epiedge/worker`. */

import { createApp } from "./http/app.ts";
import { ROUTES } from "./routes.ts";

export type { Env } from "./environment.ts";
export { Account, Job, Tracker } from "./objects.ts";

/**
 * The Hono app. Serve it as it is, or mount it in your own.
 *
 * @example
 * export default new Hono().route("/epi", app);
 */
export const app = createApp(ROUTES);

export default app;

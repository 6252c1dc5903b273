/** The Durable Object classes. Each only hosts a service, which knows nothing of how it is reached. */

import { DurableObject } from "cloudflare:workers";
import { AccountService } from "./account.ts";
import type { Env } from "./environment.ts";
import { JobService } from "./jobs/service.ts";
import { type Outcome, outcomeOf } from "./storage/remote.ts";
import { Store } from "./storage/store.ts";
import { TrackerService } from "./trackers/service.ts";

type Methods = Record<string, (...args: unknown[]) => unknown>;

class Host extends DurableObject<Env> {
  readonly #service: Methods;

  constructor(state: DurableObjectState, env: Env, Service: new (store: Store, env: Env) => object) {
    super(state, env);
    this.#service = new Service(new Store(state.storage), env) as Methods;
  }

  /** For the Worker's own routes; not a public interface. */
  perform(method: string, args: unknown[]): Promise<Outcome> {
    return outcomeOf(() => this.#service[method](...args));
  }

  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    await this.#service.alarm(info?.retryCount ?? 0);
  }
}

/** One job, or one lane of a job's independent parts. Bind it as `JOB`. */
export class Job extends Host {
  constructor(state: DurableObjectState, env: Env) {
    super(state, env, JobService);
  }
}

/** One tracker. Bind it as `TRACKER`. */
export class Tracker extends Host {
  constructor(state: DurableObjectState, env: Env) {
    super(state, env, TrackerService);
  }
}

/** What one key holds. Bind it as `ACCOUNT`. */
export class Account extends Host {
  constructor(state: DurableObjectState, env: Env) {
    super(state, env, AccountService);
  }
}

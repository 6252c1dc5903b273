import epiedge from "epiedge/worker";
import { Hono } from "hono";

export { Account, Job, Tracker } from "epiedge/worker";

export default new Hono().route("/epidemics", epiedge);

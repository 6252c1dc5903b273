import epiedge from "epiedge/worker";
import { Hono } from "hono";

export default new Hono().route("/epidemics", epiedge);

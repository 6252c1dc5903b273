import { ForecastElement } from "./element.ts";

// A page with several embeds may load this script from more than one address.
if (!customElements.get("epiedge-forecast")) customElements.define("epiedge-forecast", ForecastElement);

/** Swagger UI over this Worker's own OpenAPI document. */

import { resolveAt } from "./references.ts";

declare function SwaggerUIBundle(options: object): unknown;

const reference = document.getElementById("reference") as HTMLElement;

/** Swagger UI leaves its fields without names, and its scrolling examples out of the keyboard's reach. */
function mendAccessibility(): void {
  for (const field of reference.querySelectorAll(":is(select, input, textarea):not([aria-label])")) {
    const { paramName, propertyName } = field.closest<HTMLElement>("tr")?.dataset ?? {};
    const name = paramName ?? propertyName ?? (field.closest(".opblock") && "Request body");
    if (name) field.ariaLabel = name;
  }
  for (const example of reference.querySelectorAll<HTMLElement>("pre.microlight:not([tabindex])"))
    example.tabIndex = 0;
}

/** Swagger UI's own resolver converts the whole document for each route that is opened, which takes seconds. */
const quickResolver = {
  fn: {
    resolveSubtree: async (document: Record<string, unknown>, path: string[]) => ({
      spec: resolveAt(document, path),
      errors: [],
    }),
  },
};

new MutationObserver(mendAccessibility).observe(reference, { childList: true, subtree: true });
SwaggerUIBundle({
  url: "openapi.json",
  domNode: reference,
  plugins: [quickResolver],
  // Left on, it would send this Worker's address to swagger.io.
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  // Its colours are too faint, and it is slow on long series.
  syntaxHighlight: false,
});

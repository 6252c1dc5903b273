/** Swagger UI over this Worker's own OpenAPI document. */

declare function SwaggerUIBundle(options: object): unknown;

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  // Left on, it would send this Worker's address to swagger.io.
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
});

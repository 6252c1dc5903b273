/** Follows the `$ref`s of an OpenAPI document that refers only to itself. */

type Json = Record<string, unknown>;

function at(document: Json, path: readonly string[]): unknown {
  return path.reduce<unknown>((node, key) => (node as Json | undefined)?.[key], document);
}

/** The part at `path`, with each reference replaced by its target. One that leads back to itself stays. */
export function resolveAt(document: Json, path: readonly string[]): unknown {
  function resolve(node: unknown, followed: readonly string[]): unknown {
    if (typeof node !== "object" || node === null) return node;
    if (Array.isArray(node)) return node.map((item) => resolve(item, followed));
    const { $ref, ...own } = node as Json;
    if (typeof $ref !== "string")
      return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, resolve(value, followed)]));
    if (followed.includes($ref)) return node;
    const target = resolve(at(document, $ref.split("/").slice(1)), [...followed, $ref]);
    // Swagger UI takes a schema's name from `$$ref`.
    return { ...(target as Json), ...(resolve(own, followed) as Json), $$ref: $ref };
  }
  return resolve(at(document, path), []);
}

/** Many tasks take a model, a method or a loss. Written out each time, those would be most of the document. */

type Json = Record<string, unknown>;

/** Shorter schemas are easier to read in place. */
const SHORTEST_SHARED = 300;

/** A copy of a schema, with `change` applied to the outermost schemas of its properties. */
function mapProperties(schema: unknown, change: (name: string, property: Json) => Json): unknown {
  if (Array.isArray(schema)) return schema.map((each) => mapProperties(each, change));
  if (typeof schema !== "object" || schema === null) return schema;
  const changed = (properties: Record<string, Json>): Json =>
    Object.fromEntries(Object.entries(properties).map(([name, property]) => [name, change(name, property)]));
  return Object.fromEntries(
    Object.entries(schema).map(([key, value]) => [
      key,
      key === "properties" ? changed(value) : mapProperties(value, change),
    ]),
  );
}

/** The named schemas, with each long one that several properties share given a name of its own. */
export function shareRepeats(schemas: Json): Json {
  const uses = new Map<string, number>();
  function count(_name: string, { description: _own, ...shape }: Json): Json {
    const text = JSON.stringify(shape);
    uses.set(text, (uses.get(text) ?? 0) + 1);
    if (uses.get(text) === 1) mapProperties(shape, count);
    return shape;
  }
  mapProperties(Object.values(schemas), count);

  const shared: Json = {};
  const names = new Map<string, string>();
  function share(name: string, property: Json): Json {
    const { description, ...shape } = property;
    const text = JSON.stringify(shape);
    if (uses.get(text) === 1 || text.length < SHORTEST_SHARED) return mapProperties(property, share) as Json;
    if (!names.has(text)) {
      const taken = new Set([...names.values(), ...Object.keys(schemas)]);
      let free = name;
      for (let number = 2; taken.has(free); number++) free = `${name}-${number}`;
      names.set(text, free);
      shared[free] = mapProperties(shape, share);
    }
    return { $ref: `#/components/schemas/${names.get(text)}`, description };
  }
  const own = Object.entries(schemas).map(([name, schema]) => [name, mapProperties(schema, share)]);
  return { ...Object.fromEntries(own), ...shared };
}

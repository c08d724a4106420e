import { attributeType } from "../../model/attributes.ts";
import { isExactNumber, isIntegerLiteral, type Json } from "../../model/json.ts";
import type { Shape } from "../../model/shapes.ts";
import { type AttributeType, TAXONOMY_LIMITS } from "../../model/taxonomy.ts";
import type { StoredType } from "../../model/values.ts";
import type { SampleReply } from "../../protocol/search.ts";
import type { Store } from "../../store/store.ts";
import { shapesAt } from "./hop.ts";
import { RowFilter } from "./row-filter.ts";

/** A sample comes from this many stretches of a kind's serials, since nodes that were created together are alike. */
const STRETCHES = 20;

/** What looking up one shape of one node costs, in a search's units of work. */
const SHAPE_WORK = 200;

/** The attributes and shapes of up to `most` live nodes of a kind. It reads fewer if one call's budget runs out. */
export function sample(store: Store, kindName: string, most: number): SampleReply {
  const kind = store.dictionary.kind(`n${kindName}`);
  if (!kind) return { keys: [], attributes: [], shapes: [], isCut: false };
  const filter = new RowFilter(store, { now: 0, liveness: "live", where: undefined });
  const keys: number[] = [];
  const attributes = new Map<string, SampleReply["attributes"][number]>();
  const shapes = new Map<Shape, boolean>();
  let isCut = false;
  const hasPlace = <Key>(entries: Map<Key, unknown>, key: Key): boolean => {
    const fits = entries.size < TAXONOMY_LIMITS.entries || entries.has(key);
    isCut ||= !fits;
    return fits;
  };

  const stretches = kind.live <= most ? 1 : Math.min(STRETCHES, most);
  const startOf = (stretch: number): number => kind.base + Math.floor((kind.next * stretch) / stretches);
  // The newest come first, since the oldest are the likeliest to be destroyed nodes that use up the budget.
  for (let stretch = stretches - 1; stretch >= 0 && filter.hasRoom; stretch--) {
    const wanted = Math.min(Math.ceil((most * (stretches - stretch)) / stretches), kind.live);
    if (keys.length >= wanted) continue;
    store.elements.visitRange(startOf(stretch), startOf(stretch + 1) - 1, (row) => {
      const node = filter.accept(row);
      if (!node) return filter.hasRoom;
      keys.push(node.key);
      for (const [name, value] of Object.entries(node.attributes.state)) {
        const type = typeOf(value, attributeType(node.attributes, name));
        const entry = `${type} ${name}`;
        if (hasPlace(attributes, entry)) attributes.set(entry, [name, type, (attributes.get(entry)?.[2] ?? 0) + 1]);
      }
      for (const [shape, isKnownLive] of shapesAt(store, node.key)) {
        filter.work.charge(SHAPE_WORK);
        if (hasPlace(shapes, shape)) shapes.set(shape, isKnownLive || shapes.get(shape) === true);
      }
      return filter.hasRoom && keys.length < wanted;
    });
  }
  return { keys, attributes: [...attributes.values()], shapes: [...shapes], isCut };
}

function typeOf(value: Json, declared: StoredType | undefined): AttributeType {
  if (value === null) return "null";
  if (Array.isArray(value)) return "list";
  if (declared) return declared;
  if (isExactNumber(value)) return isIntegerLiteral(value.rawJSON) ? "integer" : "float";
  if (typeof value === "number") return Number.isInteger(value) ? "integer" : "float";
  return typeof value === "string" ? "string" : typeof value === "boolean" ? "boolean" : "object";
}

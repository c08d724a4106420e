import { type Attributes, attributeType, type Body, fromBody, toBody } from "../model/attributes.ts";
import { isExactNumber, type Json } from "../model/json.ts";
import { isPlaceholder } from "../model/placeholders.ts";
import { asList } from "../model/schema.ts";
import { fitsPattern, MANUAL } from "../model/sources.ts";
import type { StoredType } from "../model/values.ts";
import { normalizeValue } from "./normalize.ts";
import type { Normalizer, Rules, RulesOfKind } from "./schema.ts";

/** The source of the view that no source answers for: what a node held before its kind was listed. It is the weakest. */
export const NO_SOURCE = "";

const NO_NORMALIZERS: readonly Normalizer[] = [];

/** The rules of one listed kind, ready for use. */
export class KindRules {
  /** Each set's keys are sorted, as those of a key set are. */
  readonly identity: readonly string[][];
  /** Two rules with the same signature give every node the same state. */
  readonly signature: string;
  readonly #normalizers: Map<string, Normalizer[]>;
  readonly #precedence: readonly string[];
  /** For the attributes that have their own list: that, followed by the partition's. */
  readonly #precedenceOf: Map<string, string[]>;
  readonly #ignored: Map<string, Set<string>>;

  constructor({ identity, normalize, precedence, ignore }: RulesOfKind, partition: Rules) {
    this.identity = (identity ?? []).map((keys) => [...new Set(keys)].sort());
    this.#precedence = partition.precedence ?? [];
    this.signature = JSON.stringify([normalize ?? {}, precedence ?? {}, this.#precedence]);
    this.#normalizers = mapValues(normalize, (normalizers) => asList(normalizers));
    this.#precedenceOf = mapValues(precedence, (patterns) => [...patterns, ...this.#precedence]);
    this.#ignored = mapValues(
      ignore,
      (values, name) => new Set(values.map((value) => comparable(this.normalizeValue(name, value)))),
    );
  }

  normalizeValue(name: string, value: Json, type?: StoredType): Json {
    return normalizeValue(value, type, this.#normalizers.get(name) ?? NO_NORMALIZERS);
  }

  /** Gives the same object where it is normal already. */
  normalize(attributes: Attributes): Attributes {
    let { state } = attributes;
    for (const name in attributes.state) {
      const value = attributes.state[name] ?? null;
      const normal = this.normalizeValue(name, value, attributeType(attributes, name));
      if (normal === value) continue;
      if (state === attributes.state) state = { ...state };
      state[name] = normal;
    }
    return state === attributes.state ? attributes : { state, types: attributes.types };
  }

  normalizeBody(body: Body): Body {
    const sent = fromBody(body);
    const normal = this.normalize(sent);
    return normal === sent ? body : toBody(normal);
  }

  /** Whether a normalised value can say which thing is meant. A list can if one of its items can. */
  identifies(name: string, value: Json | undefined): boolean {
    if (Array.isArray(value)) return value.some((item) => this.identifies(name, item));
    return !isPlaceholder(value) && !this.#ignored.get(name)?.has(comparable(value ?? null));
  }

  hasOwnPrecedence(attribute: string): boolean {
    return this.#precedenceOf.has(attribute);
  }

  /** Sorts by source, for one attribute or in general. */
  strongestFirst<Item extends { source: string }>(items: readonly Item[], attribute = ""): Item[] {
    const patterns = this.#precedenceOf.get(attribute) ?? this.#precedence;
    const rankOf = ({ source }: Item): number => {
      if (source === MANUAL) return -1;
      if (source === NO_SOURCE) return patterns.length + 1;
      const at = patterns.findIndex((pattern) => fitsPattern(source, pattern));
      return at < 0 ? patterns.length : at;
    };
    return items.toSorted((a, b) => rankOf(a) - rankOf(b) || (a.source < b.source ? -1 : 1));
  }
}

function comparable(value: Json): string {
  if (isExactNumber(value)) return value.rawJSON;
  return typeof value === "string" ? value.toLowerCase() : JSON.stringify(value);
}

function mapValues<From, To>(
  record: Record<string, From> | null | undefined,
  convert: (value: From, name: string) => To,
): Map<string, To> {
  return new Map(Object.entries(record ?? {}).map(([name, value]) => [name, convert(value, name)]));
}

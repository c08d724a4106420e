import { quote } from "../model/errors.ts";
import { isObject, type Unchecked, type Value, type ValueType } from "./commands.ts";
import { messageOf } from "./errors.ts";
import { stringify, Verbatim } from "./json.ts";

/** The command with each state as JSON text, and the types that its values call for. Throws on a value that cannot be sent. */
export function encodeStates(command: Unchecked): Unchecked {
  const { rel, to } = command;
  if (!isObject(rel) || !isObject(to)) return encodeState(command);
  return { ...command, rel: encodeState(rel), to: encodeState(to) };
}

function encodeState(holder: Unchecked): Unchecked {
  const { state } = holder;
  if (!isObject(state) || state instanceof Verbatim) return holder;
  let { types } = holder;
  const members: string[] = [];
  for (const name of Object.keys(state)) {
    let value = state[name];
    if (value === undefined) continue;
    try {
      const implied = typeof value === "object" ? impliedType(value) : undefined;
      if (implied) {
        const declared = isObject(types) ? types : {};
        const type = Object.hasOwn(declared, name) ? declared[name] : implied;
        types = { ...declared, [name]: type };
        value = mapItems(value, (item) => spell(item, type));
      }
      members.push(`${JSON.stringify(name)}:${stringify(value)}`);
    } catch (error) {
      throw new TypeError(`"state" attribute ${quote(name)} ${messageOf(error)}`);
    }
  }
  return { ...holder, state: new Verbatim(`{${members.join()}}`), types };
}

/** A type applies to each item of a list, and leaves null alone. */
function mapItems(value: unknown, convert: (item: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapItems(item, convert));
  return value === null ? null : convert(value);
}

function impliedType(value: unknown): ValueType | undefined {
  const types = new Set<ValueType | undefined>();
  mapItems(value, (item) => {
    if (item instanceof Date) types.add("date-time");
    else types.add(item instanceof Uint8Array ? "byte" : undefined);
  });
  const [type] = types;
  if (types.size > 1) throw new TypeError("mixes dates or bytes with other values; a list has one type");
  return type;
}

function spell(item: unknown, type: unknown): unknown {
  if (item instanceof Uint8Array) return btoa(Array.from(item, (byte) => String.fromCharCode(byte)).join(""));
  if (!(item instanceof Date)) return item;
  if (Number.isNaN(item.getTime())) throw new TypeError("holds an invalid Date");
  return type === "date" ? item.toISOString().replace(/T.*/, "") : item.toISOString();
}

const fromBase64 = (item: unknown): Uint8Array => Uint8Array.from(atob(String(item)), (byte) => byte.charCodeAt(0));
const toDate = (item: unknown): Date => new Date(String(item));

const DECODERS: Record<ValueType, (item: unknown) => Value> = {
  "date-time": toDate,
  date: toDate,
  byte: fromBase64,
  image: fromBase64,
  float: Number,
};

/** A state as the server sent it, with each typed attribute as its JavaScript type. */
export function decodeState(state: Record<string, Value>, types: Record<string, ValueType>): Record<string, Value> {
  const decoded = Object.entries(types)
    .filter(([name]) => Object.hasOwn(state, name))
    .map(([name, type]) => [name, mapItems(state[name], DECODERS[type])]);
  return { ...state, ...Object.fromEntries(decoded) };
}

import { nameIn } from "../graph/outgoing.ts";
import { fromBody } from "../model/attributes.ts";
import { namesInEither, oldAndNewValues } from "../model/differences.ts";
import { utf8Length } from "../model/json.ts";
import { spellTime } from "../model/values.ts";
import type { OutboxEvent } from "../store/outbox.ts";
import type { Store } from "../store/store.ts";
import type { QueuePosition } from "../store/webhooks.ts";
import type { Message } from "./post.ts";

const MESSAGE_TYPE = "cairn.events";

/** Bytes of events in a message, unless it has only one. The whole then fits the 100 kB that many servers accept. */
const MESSAGE_BYTES = 99_000;

/** The message that starts at a webhook's next event, and the number after its last. */
export function composeMessage(store: Store, position: QueuePosition): { message: Message; end: number } {
  const { queue, next, messageEnd, missed } = position;
  const events: string[] = [];
  let [bytes, lastTime] = [0, 0];
  for (const [event, time] of store.outbox.read(queue, next)) {
    const text = JSON.stringify(describe(store, event, time));
    bytes += utf8Length(text) + 1;
    if (messageEnd === null && events.length > 0 && bytes > MESSAGE_BYTES) break;
    events.push(text);
    lastTime = time;
    if (next + events.length === messageEnd) break;
  }
  const data = `"partition":"${store.partition}",${missed > 0 ? `"missed":${missed},` : ""}"events":[${events.join()}]`;
  const body = `{"type":"${MESSAGE_TYPE}","timestamp":"${spellTime(lastTime)}","data":{${data}}}`;
  const end = next + events.length;
  // If storage is set back to an earlier copy, new events reuse old numbers. The time keeps their message's id distinct.
  return { message: { id: `msg_${queue}_${next}_${end}_${lastTime}`, body }, end };
}

/** The event as the feed has it, with its element's name and its changes. */
function describe(
  store: Store,
  { type, key, by, source, name, values, attributes }: OutboxEvent,
  time: number,
): object {
  const event = {
    type,
    id: store.idAt(key),
    kind: store.dictionary.kindAt(key).name,
    time: spellTime(time),
    by,
    source,
  };
  if (!values) return { ...event, attributes, name, changes: null };
  const [old, fresh] = [fromBody(values[0]), fromBody(values[1])];
  return {
    ...event,
    attributes: type === "modified" ? namesInEither(old, fresh) : undefined,
    name: name === undefined ? nameIn(type === "destroyed" ? old : fresh) : name,
    changes: oldAndNewValues(old, fresh),
  };
}

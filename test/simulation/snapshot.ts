import assert from "node:assert/strict";
import { digestOf } from "../../src/graph/digest.ts";
import { Element } from "../../src/graph/element.ts";
import { indexedValues } from "../../src/graph/view-match.ts";
import { fromBody } from "../../src/model/attributes.ts";
import { keyOf, kindOf, partitionOf, SERIALS } from "../../src/model/ids.ts";
import { shapeBetween } from "../../src/model/shapes.ts";
import { withoutGuestMark } from "../../src/protocol/sweeps.ts";
import { EDGE_BUFFER } from "../../src/store/edge-buffer.ts";
import { INDEX_BUFFER } from "../../src/store/matches.ts";
import { WriteBuffer } from "../../src/store/write-buffer.ts";
import { Holders } from "../../src/sweep/holders.ts";
import { eventsByElement } from "../support/model.ts";

/** What the partitions hold, read from their tables. */
export function snapshot(world) {
  const [elements, edges, events] = [new Map(), [], []];
  for (const { id: partition, database, engine } of world.partitions) {
    if (world.dropped.has(partition)) {
      assert.deepEqual(database.rows("SELECT name FROM sqlite_master"), [], "a dropped partition has storage");
      continue;
    }
    if (!engine) continue;
    const store = engine.search((opened) => opened);
    const keepsNothing = store.retention.days === 0;
    assert.ok(!keepsNothing || store.history.oldestTime === undefined, "history outlived its days");
    const holders = new Holders(store);
    const expectedEntries = new Set();
    for (const [key, record] of database.rows("SELECT key, record FROM elements")) {
      const element = Element.fromRecord(store, key, record);
      const { id, status, header, body } = element;
      assert.ok(!keepsNothing || status !== "D" || header.merged, `${id} outlived its days`);
      assert.ok(status !== "L" || !header.offer, `${id} still waits for an answer to its offer`);
      for (const { number, keys, unbuilt } of status === "L" ? element.kind.keySets : []) {
        const slots = indexedValues(element, keys).map((values) => number * 2 ** 31 + digestOf(values, store.seed));
        if (unbuilt === null) for (const slot of slots) expectedEntries.add(`${slot},${element.serial}`);
      }
      elements.set(id, {
        id,
        status,
        live: status === "L",
        ends: header.ends,
        mergedInto: header.merged && store.idAt(header.merged[0]),
        version: header.version,
        state: fromBody(body).state,
        isSweepable: header.sourced,
        holders: new Set(holders.of(key).map(([holder]) => withoutGuestMark(holder))),
      });
    }
    const edgeRows = [
      ...database.rows("SELECT * FROM edges"),
      ...engine.search(() => new WriteBuffer(store.sql, EDGE_BUFFER)).entries,
    ];
    for (const element of new Set(edgeRows.map(([key]) => key))) {
      if (!database.rows("SELECT 1 FROM elements WHERE key = ?", element)[0]) edges.push(`at the purged ${element}`);
      const near = store.idAt(element);
      for (const { shape, far, rel } of engine.neighbours(near, ["", "", "", ""]).neighbours)
        edges.push(`${near} ${shape} ${far} ${rel}`);
    }
    const buffered = engine.search(() => new WriteBuffer(store.sql, INDEX_BUFFER));
    const entries = [...database.rows("SELECT * FROM matches"), ...buffered.entries];
    assert.deepEqual(new Set(entries.map(String)), expectedEntries, "the match index is wrong");
    const shared = [...Map.groupBy(entries, ([slot]) => slot)].filter(
      ([, alike]) => new Set(alike.map(String)).size > 1,
    );
    assert.deepEqual(
      database.rows("SELECT slot FROM shared_slots").flat(),
      shared.map(([slot]) => slot).sort((a, b) => a - b),
      "the list of shared digests is wrong",
    );
    events.push(...engine.events(undefined, 10_000).events);
    assert.deepEqual(database.rows("SELECT text FROM tasks"), [], "work is left undone");
    for (const [number, live] of database.rows("SELECT number, live FROM kinds")) {
      const counted = [...elements.values()].filter(
        ({ id }) => partitionOf(id) === partition && Math.floor(keyOf(id) / SERIALS) === number,
      );
      assert.equal(live, counted.filter((element) => element.live).length, "a kind's count is wrong");
    }
  }
  return { elements, edges, events: eventsByElement(events) };
}

/** Once things are quiet, a live relationship has two live ends and an edge at each, and no edge lacks its relationship. */
export function checkStructure({ elements, edges, events }) {
  const expected = new Set();
  for (const { id, status, live, ends } of elements.values()) {
    assert.notEqual(status, "P", `${id} is still pending`);
    for (const [near, far] of live && ends ? [ends, ends.toReversed()] : []) {
      assert.ok(elements.get(near.id)?.live, `${id} has a dead end`);
      expected.add(`${near.id} ${shapeBetween(near, kindOf(id).slice(1), far)} ${far.id} ${id}`);
    }
  }
  assert.deepEqual(edges.toSorted(), [...expected].sort(), "the edges are not those of the live relationships");
  for (const id of new Set([...elements.keys(), ...Object.keys(events)])) {
    const life = events[id]?.filter((type) => type === "created" || type === "destroyed");
    assert.deepEqual(
      life,
      elements.get(id)?.live ? ["created"] : ["created", "destroyed"],
      `the events of ${id} are wrong`,
    );
  }
}

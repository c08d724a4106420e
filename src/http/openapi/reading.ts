import { SEARCH_LIMITS } from "../../language/limits.ts";
import { count, flag, list, map, named, object, oneOf, text } from "./json-schema.ts";
import { body, inPath, inQuery, type Operation, type Operations, refusal, reply } from "./operation.ts";

const elementId = inPath("id", "A node's or a relationship's id.");
const flags = inQuery("flags", oneOf(["include_destroyed"]), "Shows a destroyed element too.");
const noElement = refusal("There is no such element.");

const paging = [
  inQuery(
    "limit",
    { ...count(), maximum: SEARCH_LIMITS.pageRows },
    "Rows in each set: 100 unless given. 0 is the most.",
  ),
  inQuery("offset", count(), "Rows to skip."),
  inQuery("results_id", text(), "Goes on in the results of an earlier reply. It wins over a query."),
  inQuery("format", oneOf(["object"]), "Gives each row as an object, keyed by heading."),
  inQuery("delete", flag(), "Lets the kept results go after this page."),
];

const resultSets: Operation["responses"] = {
  200: reply("One result set for each kind.", list(named("ResultSet"))),
  400: reply("A parameter or the query is invalid, or the search is past a limit.", named("QueryError")),
  410: refusal("These results are no longer kept. Search again."),
};

export const READING: Operations = {
  "GET /data/search": {
    operationId: "search",
    summary: "Search the graph",
    parameters: [inQuery("query", text(), "Such as `SEARCH Host WHERE cpus > 4 SHOW #id, name`."), ...paging],
    responses: resultSets,
  },
  "POST /data/search": {
    operationId: "searchByPost",
    summary: "Search, with the query in the body",
    parameters: [inQuery("query", text(), "Counts where the body has none."), ...paging],
    requestBody: {
      ...body("SearchRequest", { "Hosts by name": { query: "SEARCH Host ORDER BY name SHOW #id, name" } }),
      required: false,
    },
    responses: resultSets,
  },
  "GET /data/kinds": {
    operationId: "countKinds",
    summary: "Count the nodes of each kind",
    parameters: [inQuery("partition", list(text()), "Only these partitions, by name or id.")],
    responses: {
      200: reply("By partition name, and then by kind.", map(map(count()))),
      404: refusal("A listed partition does not exist, or the token may not read it."),
    },
  },
  "GET /data/kinds/:kind": {
    operationId: "listKind",
    summary: "List the nodes of a kind",
    description: "Any other parameter filters by the attribute of that name.",
    parameters: [inPath("kind", "Such as `Host`."), ...paging],
    responses: resultSets,
  },
  "GET /data/nodes/:id": {
    operationId: "readElement",
    summary: "Read a node or a relationship",
    parameters: [
      elementId,
      inQuery("traverse", list(text()), "Adds the neighbours along `role:RelKind:role:NodeKind`, any part blank."),
      { ...inQuery("attributes", list(text()), "Narrows the state to these attributes."), explode: false },
      inQuery("relationships", flag(), "Adds the traversal specs that lead somewhere."),
      flags,
    ],
    responses: { 200: reply("The element.", named("Element")), 404: noElement },
  },
  "GET /data/nodes/:id/graph": {
    operationId: "readGraph",
    summary: "Read an element's neighbourhood",
    parameters: [
      elementId,
      inQuery("depth", { ...count(), maximum: SEARCH_LIMITS.graphDepth }, "Relationships to go along: 1 unless given."),
      flags,
    ],
    responses: { 200: reply("The neighbourhood. A link's `src` is its `role1`.", named("Graph")), 404: noElement },
  },
  "GET /data/nodes/:id/history": {
    operationId: "readHistory",
    summary: "Read an element's versions",
    parameters: [
      elementId,
      inQuery("limit", count(undefined, 1), "Versions in a reply, at most 1,000."),
      inQuery("after", text(), "From the `Link` header of the last reply."),
    ],
    responses: {
      200: {
        ...reply("The newest first.", list(named("Revision"))),
        headers: { Link: { description: 'While more remain: `<URL>; rel="next"`.', schema: text() } },
      },
      404: noElement,
    },
  },
  "GET /data/events": {
    operationId: "readEvents",
    summary: "Follow a partition's changes",
    description: "Events come in commit order, with none lost or repeated, and are kept for 7 days.",
    parameters: [
      { ...inQuery("partition", { ...text(), examples: ["Default"] }, "Its name or id."), required: true },
      inQuery("after", text(), "The `cursor` of the last reply. Without it, the feed starts at the oldest event."),
      inQuery("last", count(), "Without `after`, start this many events before the end."),
      inQuery("limit", count(undefined, 1), "Events in a reply: 1,000 unless given, and at most 10,000."),
      inQuery("wait", { type: "number", minimum: 0, maximum: 300 }, "Seconds to wait until there is an event."),
    ],
    responses: {
      200: reply("The next events.", object({ events: list(named("Event")), cursor: text() })),
      404: refusal("There is no such partition."),
      410: refusal("Events after this cursor have expired."),
    },
  },
};

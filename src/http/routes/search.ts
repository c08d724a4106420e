import * as v from "valibot";
import { SEARCH_LIMITS } from "../../language/limits.ts";
import * as input from "../../model/schema.ts";
import { count, errorFields, list, map, named, object, oneOf, orNull, text } from "../json-schema.ts";
import {
  flagParameter,
  inPath,
  inQuery,
  integerParameter,
  otherParameters,
  type Parameter,
  textParameter,
} from "../parameters.ts";
import { wrong } from "../query-string.ts";
import { json } from "../replies.ts";
import type { RouteDocs } from "../route.ts";
import { jsonBody, optionalBody, READ, refusal, reply, route } from "../route.ts";
import { asOfParameter, partitionsParameter } from "./element-parameters.ts";

// The handlers import the search language on first use, so that a Worker that only takes writes never evaluates it.

const paging = {
  limit: integerParameter("Rows in each set: 100 unless given. 0 is the most.", { maximum: SEARCH_LIMITS.pageRows }),
  offset: integerParameter("Rows to skip."),
  results_id: textParameter("Goes on in the results of an earlier reply. It wins over a query."),
  format: formatParameter("Gives each row as an object, keyed by heading.", ["object"]),
  delete: flagParameter("Lets the kept results go after this page."),
  as_of: asOfParameter,
};

const searching = {
  ...paging,
  format: formatParameter(
    "`object` gives each row as an object, keyed by heading. `prometheus` gives all rows for HTTP service discovery: the first column is the target, the others are labels, and any warnings are a JSON list in the header `Cairn-Warnings`.",
    ["object", "prometheus"],
  ),
  port: integerParameter("With `format=prometheus`, the port of the targets that have none.", {
    minimum: 1,
    maximum: 65_535,
  }),
};

function formatParameter(description: string, formats: string[]): Parameter<string | undefined> {
  return inQuery(description, oneOf(formats), (query, name) => {
    const format = query.text(name);
    if (format === undefined || formats.includes(format.toLowerCase())) return format;
    throw wrong(name, format, `"${formats.join('", "')}", or none for rows as arrays`);
  });
}

export const search = route({
  method: "GET",
  path: "/data/search",
  needs: READ,
  parameters: { query: textParameter("Such as `SEARCH Host WHERE cpus > 4 SHOW #id, name`."), ...searching },
  docs: () => ({
    section: "Read",
    operationId: "search",
    summary: "Search the graph",
    responses: resultSetsOrTargets(),
    schemas: {
      TargetGroup: object({ targets: list(text()), labels: map(text()) }, "One row, with `format=prometheus`."),
      ResultSet: object(
        {
          "kind?": orNull(text()),
          count: count("Rows in all pages."),
          offset: count(),
          "headings?": list(text(), "Left out with `format=object`."),
          results: list({ oneOf: [list({}), map(true)] }, "Rows: arrays, or with `format=object` objects by heading."),
          "warnings?": list(
            text(),
            "What the query probably did not mean. Only the first set of the first page has them.",
          ),
          "next?": { type: "string", format: "uri" },
          "next_offset?": count(),
          "results_id?": text(),
        },
        "A page of the rows of one kind. The last three fields are there only while rows remain.",
      ),
      QueryError: object({
        ...errorFields,
        "position?": object({
          offset: count("From 0, in UTF-16 units."),
          line: count("From 1."),
          column: count("From 1."),
        }),
      }),
    },
  }),
  async handle(context, parameters) {
    const { answerQuery } = await import("../search-pages.ts");
    return answerQuery(context, parameters, parameters.query);
  },
});

export const searchByPost = route({
  method: "POST",
  path: "/data/search",
  needs: READ,
  readOnly: true,
  parameters: { query: textParameter("Counts where the body has none."), ...searching },
  body: optionalBody(
    jsonBody({
      name: "SearchRequest",
      schema: input.fields({ query: v.nullish(input.text) }),
      takesEmptyList: true,
      examples: { "Hosts by name": { query: "SEARCH Host ORDER BY name SHOW #id, name" } },
    }),
    { ignoredWith: "results_id" },
  ),
  docs: () => ({
    section: "Read",
    operationId: "searchByPost",
    summary: "Search, with the query in the body",
    responses: resultSetsOrTargets(),
  }),
  async handle(context, parameters, body) {
    const { answerQuery } = await import("../search-pages.ts");
    return answerQuery(context, parameters, body?.query || parameters.query);
  },
});

export const countKinds = route({
  method: "GET",
  path: "/data/kinds",
  needs: READ,
  parameters: { partition: partitionsParameter },
  docs: () => ({
    section: "Read",
    operationId: "countKinds",
    summary: "Count the nodes of each kind",
    responses: {
      200: reply("By partition name, and then by kind.", map(map(count()))),
      404: refusal("A listed partition does not exist, or the token may not read it."),
    },
  }),
  async handle(context, { partition }) {
    const { SearchContext } = await import("../../query/context.ts");
    const kinds = await import("../../query/kinds.ts");
    return json(await SearchContext.open(context, (searchContext) => kinds.countKinds(searchContext, partition)));
  },
});

export const listKind = route({
  method: "GET",
  path: "/data/kinds/:kind",
  needs: READ,
  parameters: { kind: inPath("Such as `Host`."), ...paging, filters: otherParameters(paging) },
  docs: () => ({
    section: "Read",
    operationId: "listKind",
    summary: "List the nodes of a kind",
    description: "Any other parameter filters by the attribute of that name.",
    responses: resultSets(),
  }),
  async handle(context, parameters) {
    const { answerKind } = await import("../search-pages.ts");
    return answerKind(context, parameters, parameters.kind, parameters.filters);
  },
});

function resultSetsOrTargets(): RouteDocs["responses"] {
  const items = { anyOf: [named("ResultSet"), named("TargetGroup")] };
  return { ...resultSets(), 200: reply("One result set for each kind, or Prometheus's targets.", list(items)) };
}

function resultSets(): RouteDocs["responses"] {
  return {
    200: reply("One result set for each kind.", list(named("ResultSet"))),
    400: reply("A parameter or the query is invalid, or the search is past a limit.", named("QueryError")),
    410: refusal("These results are no longer kept, or the history that `as_of` needs was not."),
  };
}

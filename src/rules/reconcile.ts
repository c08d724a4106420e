import {
  type Attributes,
  attributeType,
  attributeValue,
  type Body,
  checkSize,
  EMPTY_BODY,
  fromBody,
  isEmptyPatch,
  merge,
  overlaid,
  type Patch,
  toBody,
} from "../model/attributes.ts";
import { CairnError, quote } from "../model/errors.ts";
import { exceedsBytes, type Json } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import { MANUAL } from "../model/sources.ts";
import type { StoredType } from "../model/values.ts";
import { type KindRules, NO_SOURCE } from "./kind-rules.ts";
import { attributesOf, type SourceView } from "./source-view.ts";

// How a node's views change, and which state follows from them. Nothing here depends on the order of arrival.

type Views = readonly SourceView[];

/** The views after a source has sent a patch. Gives nothing where they stay as they are. */
export function withPatch(
  rules: KindRules,
  views: Views,
  patch: Patch,
  { source, reports, changed }: Omit<SourceView, "body">,
): Views | undefined {
  if (isEmptyPatch(patch) && !patch.complete) return undefined;
  const own = views.find((view) => view.source === source);
  const startsReporting = reports && !own?.reports;
  if (!startsReporting && own?.body === patch.body && !patch.void) return undefined;

  const sent = rules.normalize(fromBody(patch.body));
  const before = own ? attributesOf(own) : fromBody(EMPTY_BODY);
  const unsent = (name: string): boolean => !Object.hasOwn(sent.state, name);
  const merged = merge(before, sent, patch.complete ? Object.keys(before.state).filter(unsent) : (patch.void ?? []));
  if (!merged && !startsReporting) return undefined;
  const view = { source, body: toBody(merged?.after ?? before), reports: reports || !!own?.reports, changed };
  return checkViews(sortAndPruneViews(rules, [...views.filter((other) => other !== own), view]));
}

/**
 * The views after a sweep has released the node from a source. Where that was the last source to report it, and the node
 * stays for the sake of a link or a note, what the source said becomes the weakest view: the node keeps its name.
 */
export function withoutSource(rules: KindRules, views: Views, source: string): Views | undefined {
  const own = views.find((view) => view.source === source);
  if (!own) return undefined;
  const others = views.filter((view) => view !== own);
  const isReported = others.some((view) => view.reports && view.source !== NO_SOURCE);
  if (!own.reports || isReported) return sortAndPruneViews(rules, others);
  return combineViews(rules, [{ ...own, source: NO_SOURCE, reports: false }], others, () => 0);
}

/** The views of two nodes as those of one. Of a source's two, the one seen last stays, or else the first. */
export function combineViews(
  rules: KindRules,
  first: Views,
  second: Views,
  lastSeen: (view: SourceView) => number,
): Views {
  const bySource = new Map(first.map((view) => [view.source, view]));
  for (const view of second) {
    const rival = bySource.get(view.source);
    let kept = rival && lastSeen(rival) >= lastSeen(view) ? rival : view;
    // Nobody will report the weakest views again, so nothing of theirs is dropped.
    if (rival?.source === NO_SOURCE) kept = { ...rival, body: overlaid(rival.body, view.body) };
    bySource.set(view.source, { ...kept, reports: view.reports || !!rival?.reports });
  }
  return sortAndPruneViews(rules, [...bySource.values()]);
}

/** Sorts views, takes what sources now report out of the weakest, and drops those that say nothing. */
export function sortAndPruneViews(rules: KindRules, views: Views): Views {
  const sorted = rules.strongestFirst(views);
  const weakest = sorted.at(-1);
  if (weakest?.source === NO_SOURCE && weakest.body !== EMPTY_BODY && sorted.length > 1) {
    const left = attributesOf(weakest);
    const stronger = sorted.slice(0, -1).map(parse);
    const isReported = (name: string): boolean => stronger.some((view) => canWin(view, name));
    const after = merge(left, fromBody(EMPTY_BODY), Object.keys(left.state).filter(isReported))?.after;
    if (after) sorted[sorted.length - 1] = { ...weakest, body: toBody(after) };
  }
  const kept = sorted.filter(({ reports, body }) => reports || body !== EMPTY_BODY);
  // A record with no view at all would be that of an unlisted kind.
  return kept.length > 0 ? kept : [{ source: NO_SOURCE, body: EMPTY_BODY, reports: false, changed: 0 }];
}

/** Refuses views that are past the limits. Within them, the views and any state that follows from them fit one row. */
export function checkViews(views: Views): Views {
  const sources = views.filter(({ source }) => source !== NO_SOURCE);
  if (sources.length > LIMITS.views) {
    const some = sources.slice(0, 3).map(({ source }) => quote(source));
    throw new CairnError(
      400,
      `a node can have views from at most ${LIMITS.views} sources, and this one would have ${sources.length} ` +
        `(${some.join(", ")} and others); a collector has to keep one source name from run to run`,
    );
  }
  const bodies = views.map(({ body }) => body).filter((body) => body !== EMPTY_BODY);
  if (bodies.length === 1) checkSize(bodies[0] ?? EMPTY_BODY, "the state after this change");
  else if (exceedsBytes(bodies.join(""), LIMITS.viewsBytes)) {
    throw new CairnError(400, `the views of one node are limited to ${LIMITS.viewsBytes} bytes together`);
  }
  return views;
}

/** For each attribute, the value of the strongest view that has one. `views` are as `sortAndPruneViews` gives them. */
export function stateOf(rules: KindRules, views: Views): Body {
  const filled = views.filter(({ body }) => body !== EMPTY_BODY);
  if (filled.length <= 1) return filled[0]?.body ?? EMPTY_BODY;

  const all = filled.map(parse);
  const state: [string, Json][] = [];
  const types: [string, StoredType][] = [];
  for (const name of new Set(all.flatMap((view) => Object.keys(view.state)))) {
    const ranked = rules.hasOwnPrecedence(name) ? rules.strongestFirst(all, name) : all;
    const winner = ranked.find((view) => canWin(view, name)) ?? ranked.find((view) => Object.hasOwn(view.state, name));
    if (!winner) continue;
    state.push([name, attributeValue(winner, name) ?? null]);
    const type = attributeType(winner, name);
    if (type) types.push([name, type]);
  }
  return toBody({ state: Object.fromEntries(state), types: types.length > 0 ? Object.fromEntries(types) : undefined });
}

interface ParsedView extends Attributes {
  source: string;
}

function parse(view: SourceView): ParsedView {
  return { source: view.source, ...attributesOf(view) };
}

/** Null and empty text say that a source does not know. Only from a person do they say that there is no value. */
function canWin(view: ParsedView, name: string): boolean {
  const value = attributeValue(view, name);
  return value !== undefined && (view.source === MANUAL || (value !== null && value !== ""));
}

import { nearestName } from "../language/suggestions.ts";
import { isOneOf, key, type Step } from "../language/syntax.ts";
import { CairnError, quote } from "../model/errors.ts";
import { kindOf } from "../model/ids.ts";
import { follows, partsOf, type Shape, type Traversal } from "../model/shapes.ts";
import type { SearchContext } from "./context.ts";
import { follow, isReadable, readEnds, traversalOf } from "./follow.ts";
import { scan } from "./read.ts";
import { type Ref, type RefSet, toSet } from "./refs.ts";

// A traversal that leads nowhere is often right, as from a host that runs nothing. So it is doubted only if it names a
// kind or a role that cannot be found, or kinds that seem not to be related directly.
// All is looked up as a search does it, so a token learns only what it may read.

/** How many traversals are looked into, how many of the elements that they started at, and how many of their edges. */
const MOST_DEAD_ENDS = 3;
const SAMPLE_ELEMENTS = 50;
const SAMPLE_EDGES = 200;

/** With more partitions than this, it costs too many calls to learn that none has a kind. */
const MOST_PARTITIONS = 50;

/** A traversal that leads nowhere from this many nodes is probably a mistake. */
const MANY_NODES = 10;

interface DeadEnd {
  step: Step;
  sample: RefSet;
}

/** For each search, the traversals that it has tried. The entry is null for one that has reached an element. */
const tried = new WeakMap<SearchContext, Map<string, DeadEnd | null>>();

export function noteMove(context: SearchContext, step: Step, from: RefSet, reached: RefSet): void {
  if (from.length === 0) return;
  const known = tried.get(context) ?? new Map<string, DeadEnd | null>();
  const name = `${step.mode === "expand" ? "traverse" : step.mode} ${step.traversal.join(":")}`;
  if (reached.length > 0) known.set(name, null);
  else if (!known.has(name)) known.set(name, { step, sample: from.slice(0, SAMPLE_ELEMENTS) });
  tried.set(context, known);
}

/** Raises doubts about the traversals that have led nowhere. */
export async function explainDeadEnds(context: SearchContext): Promise<void> {
  const deadEnds = [...(tried.get(context)?.values() ?? [])].filter((each) => each !== null);
  const before = context.doubts.list();
  try {
    for (const deadEnd of deadEnds.slice(0, MOST_DEAD_ENDS)) await explain(context, deadEnd);
  } catch (error) {
    // The search has its answer, and must not fail for a limit or a partition that only a warning needs. The partition
    // that did not answer might have settled what the others raised.
    if (!(error instanceof CairnError)) throw error;
    context.doubts.restore(before);
  }
}

async function explain(context: SearchContext, { step: { mode, traversal }, sample }: DeadEnd): Promise<void> {
  const nodes = sample.filter((ref) => context.refs.isNode(ref));
  const [role, kind, farRole, farKind] = traversal;
  if (nodes.length === 0 && (mode === "into" || mode === "out")) return explainEnds(context, sample, role, kind);
  if (nodes.length === 0) {
    return context.doubts.raise(
      "relationships",
      "a traversal starts at nodes; from relationships, use STEP OUT or #:role:Kind",
    );
  }
  if (mode === "out") {
    return context.doubts.raise(
      "nodes",
      "STEP OUT and #:role:Kind start at relationships; from nodes, use all four parts",
    );
  }

  // The kind of the element that each shape was seen at.
  const shapes = new Map<Shape, string>();
  let edges = 0;
  const note = (from: number, _far: number, _rel: number, shape: Shape): boolean => {
    shapes.set(shape, context.refs.tagOf(from));
    return ++edges < SAMPLE_EDGES;
  };
  if (role || farRole) await follow(context, nodes, ["", kind, "", farKind], note, SAMPLE_EDGES);
  if (shapes.size === 0) {
    const before = context.doubts.warnings().length;
    await doubtKind(context, "r", kind);
    await doubtKind(context, "n", farKind);
    if (context.doubts.warnings().length === before) await doubtNeighbours(context, nodes, traversal);
    return;
  }

  const spec = traversal.join(":");
  const found = [...shapes.keys()].sort();
  const reversed: Traversal = [farRole, kind, role, farKind];
  // Between nodes of one kind, a traversal can be right and still find only relationships that point the other way.
  const opposite = found.find((shape) => follows(reversed, shape) && partsOf(shape).farKind !== shapes.get(shape));
  if (opposite)
    return context.doubts.raise(
      spec,
      `${quote(spec)} has its roles the wrong way round; did you mean ${specOf(opposite)}?`,
    );
  const roles = found.flatMap((shape) => [partsOf(shape).role, partsOf(shape).farRole]);
  for (const name of [role, farRole]) doubtRole(context, name, roles, found.map(specOf));
}

/** For a traversal whose kinds exist. Looks for its far kind one step further, and else tells where the nodes do lead. */
async function doubtNeighbours(context: SearchContext, nodes: RefSet, traversal: Traversal): Promise<void> {
  const [spec, farKind] = [traversal.join(":"), traversal[3]];
  // Only a spec such as `:::Site` is looked for two steps away. Its kind has to differ from that of the start, because two
  // steps to the same kind lead only to siblings.
  const mayBeFurther =
    farKind !== "" && spec === `:::${farKind}` && !nodes.some((ref) => context.refs.tagOf(ref) === `n${farKind}`);
  if (!mayBeFurther && nodes.length < MANY_NODES) return;
  const firstSteps = new Map<Ref, string>();
  let edges = 0;
  const note = (_from: Ref, far: Ref, _rel: Ref, shape: Shape): boolean => {
    firstSteps.set(far, specOf(shape));
    return ++edges < SAMPLE_EDGES;
  };
  await follow(context, nodes, ["", "", "", ""], note, SAMPLE_EDGES);
  const specs = [...new Set(firstSteps.values())].sort();
  if (specs.length === 0) return;

  let way: string | undefined;
  const noteWay = (from: Ref, _far: Ref, _rel: Ref, shape: Shape): boolean => {
    way = `${firstSteps.get(from)} and then ${specOf(shape)}`;
    return false;
  };
  if (mayBeFurther) await follow(context, toSet([...firstSteps.keys()]), ["", "", "", farKind], noteWay, 1);
  const warning = `${quote(spec)} led nowhere`;
  if (way) context.doubts.raise(spec, `${warning}; that kind is two steps away, by ${way}`);
  else if (nodes.length >= MANY_NODES)
    context.doubts.raise(spec, `${warning}; the steps from there include ${specs.slice(0, 5).join(", ")}`);
}

/** For a step from relationships to their ends. */
async function explainEnds(context: SearchContext, rels: RefSet, role: string, kind: string): Promise<void> {
  const [roles, specs] = [new Set<string>(), new Set<string>()];
  await readEnds(context, rels, (_, ends) => {
    if (!ends.every((end) => isReadable(context, end))) return;
    for (const end of ends) {
      roles.add(end.role);
      specs.add(`${end.role}:${kindOf(end.id).slice(1)}`);
    }
  });
  if (roles.size > 0) doubtRole(context, role, [...roles], [...specs].sort());
  await doubtKind(context, "n", kind);
}

function doubtRole(context: SearchContext, role: string, roles: string[], specs: string[]): void {
  if (role === "" || roles.includes(role)) return;
  const [nearest] = nearestName(role, roles) ?? [];
  const hint = nearest ? `did you mean ${nearest}?` : `they include ${specs.slice(0, 3).join(", ")}`;
  context.doubts.raise(`role ${role}`, `no relationship that was looked at has the role ${quote(role)}; ${hint}`);
}

/** A scan raises a doubt about a kind that no partition has. This one asks for no ids, so it reads no element. */
async function doubtKind(context: SearchContext, prefix: "n" | "r", kind: string): Promise<void> {
  if (kind === "" || context.refs.groups.some(([, tag]) => tag === prefix + kind)) return;
  const partitions = (await context.partitions(null)).map(({ id }) => id);
  if (partitions.length > Math.min(MOST_PARTITIONS, context.callsLeft / 2)) return;
  await scan(context, partitions, { prefix, kinds: [kind], liveness: "live", where: isOneOf(key("id"), []) });
}

function specOf(shape: Shape): string {
  return traversalOf(shape).join(":");
}

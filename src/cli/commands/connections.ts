import { Command, Option } from "commander";
import type { Cairn, Graph } from "../../client/index.ts";
import { CONNECTION_LIMITS } from "../../model/neighbourhood.ts";
import { reachedIn } from "../../model/reached.ts";
import { moment, repeatable, wholeNumber } from "../arguments.ts";
import { connect } from "../connect.ts";
import { findNode } from "../find-node.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";
import { counted, note } from "../terminal.ts";

const NODE = "a node's id, its name, or Kind:name";

interface Options {
  traverse?: string[];
  depth?: number;
  asOf?: string;
  format: Format;
}

const traverseOption = (): Option =>
  new Option(
    "-t, --traverse <spec>",
    "a step that may be taken, as role:RelKind:role:Kind with any part blank; repeat it for more",
  ).argParser(repeatable);

const asOfOption = (): Option =>
  new Option("--as-of <time>", "answer as of a time, a date, or how long ago, such as 7d").argParser(moment);

export const path = new Command("path")
  .description("print a shortest path between two nodes")
  .argument("<from>", NODE)
  .argument("<to>", NODE)
  .addOption(traverseOption())
  .option("--depth <steps>", "look only for a path of at most this many steps", wholeNumber(0, 1_000))
  .addOption(asOfOption())
  .addOption(formatOption())
  .action(async (from: string, to: string, { format, traverse, depth, asOf: as_of }: Options) => {
    const cairn = connect();
    const [start, end] = [await findNode(cairn, from, as_of), await findNode(cairn, to, as_of)];
    const graph = await cairn.path(start, end, { traverse, depth, as_of });
    if (graph.truncated)
      throw new Error(
        "the search was cut short, so there may still be a path; narrow it with --traverse, or raise --depth",
      );
    if (graph.nodes.length === 0)
      throw new Error(`there is no path${traverse ? ` by these steps; ${await stepsFrom(cairn, start, as_of)}` : ""}`);
    await printTables([tableOf(rowsOf(graph), ["steps", "via", "kind", "name", "id"])], format);
    if (format === "table") note(counted(graph.links.length, "step"));
  });

export const downstream = new Command("downstream")
  .description("print everything that some steps lead to from a node, nearest first")
  .argument("<node>", NODE)
  .addOption(traverseOption())
  .option("--depth <steps>", "go at most this many steps", wholeNumber(1, CONNECTION_LIMITS.graphDepth))
  .option("-k, --kind <kind>", "print only nodes of this kind; repeat it for more", repeatable)
  .addOption(asOfOption())
  .addOption(formatOption())
  .action(
    async (node: string, { format, traverse, depth, asOf: as_of, kind: kinds }: Options & { kind?: string[] }) => {
      const cairn = connect();
      const id = await findNode(cairn, node, as_of);
      if (!traverse)
        throw new Error(`say with --traverse which steps lead downstream; ${await stepsFrom(cairn, id, as_of)}`);
      const graph = await cairn.graph(id, {
        traverse,
        depth: depth ?? "all",
        as_of,
        max_nodes: CONNECTION_LIMITS.mostGraphNodes,
      });
      const reached = rowsOf(graph).slice(1);
      const rows = reached.filter(({ kind }) => kinds?.includes(kind) ?? true);
      await printTables([tableOf(rows, ["steps", "kind", "name", "from", "id"])], format);
      if (graph.truncated)
        throw new Error(
          `the list was cut short after ${counted(reached.length, "node")}; narrow it with --traverse or --depth`,
        );
      if (reached.length === 0) note(`None of these steps leads anywhere; ${await stepsFrom(cairn, id, as_of)}`);
      else if (format === "table") note(`${kinds ? `${rows.length} of ` : ""}${counted(reached.length, "node")}`);
    },
  );

/** A row for each node, with the link that first reached it. */
function rowsOf(graph: Graph) {
  const ways = new Map(reachedIn(graph).map((reached) => [reached.node, reached]));
  return graph.nodes.map((node, index) => {
    const [{ kind, name, id }, way] = [node, ways.get(node)];
    if (!way) return { steps: index === 0 ? 0 : null, from: "", via: "", kind, name, id };
    const { link, from, distance } = way;
    const [near, far] = link.src_id === from.id ? [link.src_role, link.tgt_role] : [link.tgt_role, link.src_role];
    return { steps: distance, from: from.name ?? from.id, via: `${near}:${link.kind}:${far}`, kind, name, id };
  });
}

async function stepsFrom(cairn: Cairn, id: string, as_of: string | undefined): Promise<string> {
  const specs = await cairn.traversals(id, { as_of });
  return specs.length > 0 ? `from the start there are ${specs.join(", ")}` : "the start has no relationships";
}
